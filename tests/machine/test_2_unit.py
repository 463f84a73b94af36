"""The hardened unit under a real systemd."""
import re
from urllib.parse import urlsplit

import pytest

from machine.lab_pc import BENCH_FILE, eventually
from support.programs import write_design
from support.quick_bench import BUILT_CM, DESIGN
from support.scan_files import check_whole

SAFE_OFF_CONFIRMS = "The laser has confirmed that it is off."


def test_scan_by_the_hardened_unit_finds_the_lengths(pc, tmp_path):
    process = dict(re.findall(r"(\w+):\s+(\S+)", pc.run(f"cat /proc/{pc.unit('MainPID')}/status")))
    assert process["Uid"] == pc.run("id -u etalon")
    assert (process["Seccomp"], process["NoNewPrivs"], int(process["CapBnd"], 16)) == ("2", "1", 0)

    pc.guest.write("design.toml", write_design(tmp_path / "design.toml", **DESIGN).read_text(), "student")
    job = pc.scan("--design design.toml --tolerance 5mm --plot scan.png")
    assert job["verdict"] == "pass"
    assert job["optical_lengths_m"] == pytest.approx([cm / 100 for cm in BUILT_CM], abs=20e-6)
    assert 0.1 < pc.twins.truth()["highest_current_a"] < 0.11
    assert check_whole(pc.fetch(job["file"], tmp_path)) == job["job"]
    assert pc.fetch("scan.png", tmp_path).read_bytes().startswith(b"\x89PNG")
    assert "Fontconfig" not in pc.journal()

    assert "Permission denied" in pc.guest.attempt(f"rm -f {job['file']}", "student").stderr
    assert "Permission denied" in pc.guest.attempt(f"cat {job['file']}", "visitor").stderr
    assert "join the socket's group" in pc.etalon("status", "visitor", status=4)["error"]


def test_live_page_is_served_by_the_hardened_unit(pc):
    url = urlsplit(pc.etalon("status")["live_page"])
    request = rf"GET {url.path}?{url.query} HTTP/1.1\r\nHost: {url.netloc}\r\nConnection: close\r\n\r\n"
    page = pc.run(f"exec 4<>/dev/tcp/127.0.0.1/{url.port}; printf '{request}' >&4; cat <&4", "student")
    assert page.startswith("HTTP/1.1 200") and "<title>" in page


def assert_recovers(pc, job, old_pid):
    """Returns the journal. The laser must have been off before the next daemon could see to it."""
    pc.wait_until_dark()
    pc.wait_for_new_daemon(old_pid)
    journal = pc.journal()
    assert SAFE_OFF_CONFIRMS in journal.partition("Scheduled restart")[0], journal
    assert pc.ending_of(job)["error_name"] == "interrupted"
    pc.scan()
    return journal


@pytest.mark.parametrize("whom", ["main", "all"])
def test_sigkill_leaves_the_laser_off(pc, whom):
    pid, job = pc.unit("MainPID"), pc.light_laser()
    pc.run(f"systemctl kill --signal KILL --kill-whom {whom} etalond")
    assert "status=9/KILL" in assert_recovers(pc, job, pid)


def test_watchdog_ends_a_daemon_that_is_frozen_with_its_sentinel(pc):
    pid, job = pc.unit("MainPID"), pc.light_laser()
    pc.run("systemctl kill --signal STOP etalond")
    assert "Watchdog timeout" in assert_recovers(pc, job, pid)


def test_sentinel_ends_a_frozen_daemon_before_the_watchdog_does(pc):
    pid, job = pc.unit("MainPID"), pc.light_laser()
    pc.run(f"kill -STOP {pid}")
    assert "Watchdog timeout" not in assert_recovers(pc, job, pid)


def test_bad_bench_file_is_not_tried_again_but_the_laser_goes_off(pc):
    pc.light_laser()
    pc.run(f"echo 'misspelt = 1' >>{BENCH_FILE}; systemctl kill --signal KILL etalond")
    eventually(lambda: pc.unit("ActiveState") == "failed", "systemd to give up")
    assert pc.unit("ExecMainStatus") == "2" and "misspelt" in pc.journal()
    assert not pc.twins.laser_is_on()


def test_sleep_is_entered_with_the_laser_off(pc):
    job = pc.light_laser()
    # The kernel freezes every process as for a real sleep, and wakes them at once. A real sleep would stop
    # the watchdog's clock, and this one does not.
    pc.run("echo freezer >/sys/power/pm_test && echo 0 >/sys/module/suspend/parameters/pm_test_delay")
    pc.run("systemctl start suspend.target")
    journal = pc.run("journalctl --sync; journalctl -q -o cat --cursor-file /run/mark")
    before, slept, _ = journal.partition("Entering sleep state")
    assert slept and "laser off, confirmed" in before.rpartition("laser on")[2], journal
    assert pc.ending_of(job)["state"] == "cancelled"
    pc.scan()


def test_shutdown_switches_the_laser_and_the_generator_off(pc):
    pc.light_laser()
    pc.guest.shut_down()
    truth = pc.twins.truth()
    assert not truth["laser_on"] and not truth["generator_on"]
