"""A real ext4 that fills up or loses its power."""
import contextlib

from machine.lab_pc import BENCH_FILE, DATA_DIR, eventually
from support.scan_files import check_whole

PARTIAL_FILES = f"{DATA_DIR}/*/.*.partial"


@contextlib.contextmanager
def full_disk(pc):
    """The one disk of the system, root's reserve included."""
    top_up = "sync; cat /dev/zero >>/filler"  # Syncing frees what was reserved for pending writes.
    pc.run(f"sync; fallocate --length 1G /filler; {top_up}; {top_up}", status=1)
    try:
        assert "No space left" in pc.guest.attempt("mkdir /var/tmp/probe").stderr
        yield
    finally:
        pc.run("rm /filler; sync")


def test_full_disk_is_trouble_and_keeps_the_laser_off(pc):
    earlier = pc.scan()
    switched_on = pc.twins.truth()["times_switched_on"]
    with full_disk(pc):
        assert "No space left" in pc.etalon("scan", status=4)["error"]
        assert "No space left" in pc.etalon(f"export {earlier['file']} --out trace.csv", status=4)["error"]
        assert pc.twins.truth()["times_switched_on"] == switched_on
        assert not pc.run(f"find {DATA_DIR} ~student -name '*.partial' -o -name trace.csv")
    pc.scan()


def test_full_disk_in_mid_scan_is_owned_up_to(pc):
    job = pc.light_laser()
    with full_disk(pc):
        pc.twins.do("linger off")
        ending = pc.ending_of(job)
        assert (ending["error_name"], ending["file"]) == ("storage", None) and "LOST" in ending["error"]
        assert not pc.twins.laser_is_on()
    pc.scan()


def test_full_disk_does_not_hinder_the_unit_after_a_kill(pc):
    pid = pc.unit("MainPID")
    pc.light_laser()
    with full_disk(pc):
        pc.run("systemctl kill --signal KILL etalond")
        pc.wait_until_dark()
        pc.wait_for_new_daemon(pid)
        assert pc.etalon("status")["laser"] == "off"
    pc.scan()


def power_cycle(pc, acknowledged, folder):
    """Returns whether the laser was on while the power was off."""
    pc.guest.cut_power()
    lit = pc.twins.laser_is_on()
    pc.boot()
    eventually(lambda: pc.etalon("status", status=None).get("laser") == "off", "the daemon to find the laser")
    assert not pc.twins.laser_is_on()
    assert not pc.run(f"compgen -G '{PARTIAL_FILES}'", status=None)
    stored = pc.run(f"find {DATA_DIR}/scans -type f -newer {BENCH_FILE}").split()  # By this check.
    assert acknowledged["file"] in stored and pc.ending_of(acknowledged["job"])["state"] == "done"
    for path in stored:
        assert f"{DATA_DIR}/scans/{check_whole(pc.fetch(path, folder))}.h5" == path
    return lit


def test_power_cut_just_after_a_scan_does_not_lose_it(pc, tmp_path):
    pc.run("sync")
    job = pc.scan()
    pc.run("echo precious >/never-synced")
    power_cycle(pc, job, tmp_path)
    assert not pc.run("cat /never-synced", status=None), "the cut lost nothing, and so shows nothing"


def test_power_cut_in_mid_write_leaves_no_partial_scan(pc, tmp_path):
    earlier, pid = pc.scan(), pc.unit("MainPID")
    pc.run("etalon scan --repeat 1000 >/dev/null 2>&1 &", "student")
    # The daemon is caught while a scan's file is unfinished, and that reaches the disk as it is.
    writing = f"compgen -G '{DATA_DIR}/scans/.*.partial'"
    pc.run(f"until {writing} && kill -STOP {pid} && sync && {writing}; do kill -CONT {pid}; done")
    power_cycle(pc, earlier, tmp_path)
    newest = pc.run(f"ls -t {DATA_DIR}/jobs | head -n 1").removesuffix(".json")
    ending = pc.ending_of(newest)
    assert (ending["error_name"], ending["file"]) == ("interrupted", None)


def test_power_cut_with_the_laser_on_ends_with_it_off_at_boot(pc, tmp_path):
    pc.run("sync")
    earlier, job = pc.scan(), pc.light_laser()
    assert power_cycle(pc, earlier, tmp_path), "no software can switch it off meanwhile"
    assert pc.ending_of(job)["error_name"] == "interrupted"
    pc.scan()
