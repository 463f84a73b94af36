"""The unmodified etalond, through real libusb, against emulated instruments with their models' faults."""
import contextlib
import signal
import subprocess

import pytest

from support.bench import Daemon, wait_for
from support.programs import BIN, etalon_json, write_design
from support.usb_bench import UsbBench

BUILT_LENGTHS_M = [0.9023, 0.6581]  # Of the simulator's default etalon.
IN_A_RECORD = 1000  # Bytes into a reply: only a record is that long.


@contextlib.contextmanager
def daemon_on(bench, folder, *arguments, **settings):
    config = bench.write_config(folder / "bench.toml", **settings)
    with Daemon(folder, "--config", config, *arguments, env=bench.environment) as daemon:
        yield daemon


def assert_scans(daemon, bench):
    job = daemon.scan()
    assert job["state"] == "done", job["error"]
    assert not bench.state()["laser_on"]


def test_a_whole_scan_finds_the_lengths_and_hands_the_instruments_back(tmp_path):
    design = write_design(tmp_path / "design.toml", [0.87, 0.99, 0.91], [90, 66])
    log = tmp_path / "wire.log"
    with UsbBench() as bench:
        with daemon_on(bench, tmp_path, "--wire-log", log, points=250_000) as daemon:
            result = etalon_json("scan", "--socket", daemon.socket, "--design", design, "--tolerance", "5mm")
            held = bench.state()
        released = bench.state()
    assert result["optical_lengths_m"] == pytest.approx(BUILT_LENGTHS_M, abs=50e-6)
    assert (held["times_switched_on"], held["laser_on"]) == (1, False)
    assert 0.1 < held["highest_current_a"] < 0.11
    for name in "laser", "generator", "scope":
        before, after = held["instruments"][name], released["instruments"][name]
        assert before["claimed"] and not before["kernel_driver_bound"]
        assert after["kernel_driver_bound"] and not after["claimed"]
        assert after["configurations_set"] == after["resets"] == 0
    assert "laser < Thorlabs,CLD1015," in log.read_text()


@pytest.mark.parametrize("scope, generator",
                         [("keysight", "scope"), ("tektronix", "rigol"), ("siglent", "siglent")])
def test_the_other_families_scan(tmp_path, scope, generator):
    with UsbBench(scope, generator) as bench, daemon_on(bench, tmp_path, points=7000) as daemon:
        assert_scans(daemon, bench)


def test_recovers_from_a_timeout_and_a_stall_in_mid_transfer(tmp_path):
    with UsbBench() as bench, daemon_on(bench, tmp_path, timeout_s=3) as daemon:
        for mishap in (f"hang-in scope {IN_A_RECORD}", f"stall-in scope {IN_A_RECORD}",
                       "stall-out generator"):
            bench.do(mishap)
            job = daemon.scan()
            state = bench.state()
            assert not state["instruments"][mishap.split()[1]]["mishap_pending"]
            assert not state["laser_on"]
            if job["state"] != "done":  # The scope's driver may have asked again by itself.
                assert job["error_name"] in ("timeout", "link_lost"), job
                assert_scans(daemon, bench)


def test_finds_a_scope_that_was_absent_at_start_and_then_unplugged_in_mid_transfer(tmp_path):
    with UsbBench() as bench:
        bench.do("unplug scope")
        with daemon_on(bench, tmp_path) as daemon:
            assert daemon.scan()["error_name"] == "absent"
            bench.do("plug scope")
            bench.do(f"unplug-in scope {IN_A_RECORD}")
            job = daemon.scan()
            assert job["state"] == "failed" and "unplugged" in job["error"]
            assert not bench.state()["laser_on"]
            bench.do("plug scope")
            assert_scans(daemon, bench)
            bench.do("plug generator")  # Out and in again, unseen.
            assert_scans(daemon, bench)


def test_a_laser_that_is_unplugged_while_on_is_switched_off_when_it_comes_back(tmp_path):
    with UsbBench(speed=10) as bench, daemon_on(bench, tmp_path) as daemon:
        job = daemon.call("scan.start", detach=True)["job"]
        wait_for(lambda: bench.state()["laser_on"], "the laser to go on")
        bench.do("unplug laser")
        assert daemon.call("job.wait", job=job)["state"] == "failed"
        assert daemon.call("status")["laser"] == "unknown"
        bench.do("plug laser updatable")  # Under its other product ID, too.
        wait_for(lambda: daemon.call("status")["laser"] == "off", "the daemon to find the laser")
        assert not bench.state()["laser_on"]


def test_a_hung_transfer_on_the_scope_does_not_hold_up_the_laser(tmp_path):
    with UsbBench(speed=10) as bench, daemon_on(bench, tmp_path, timeout_s=30) as daemon:
        daemon.call("scan.start", detach=True)
        wait_for(lambda: bench.state()["laser_on"], "the laser to go on")
        bench.do(f"hang-in scope {IN_A_RECORD}")
        wait_for(lambda: bench.state("scope")["hung"], "the scope to hang")
        assert bench.state()["laser_on"]
        assert daemon.call("laser.off")["laser"] == "off"
        assert not bench.state()["laser_on"]
        assert bench.state("scope")["hung"]
        bench.do("unplug scope")


def test_safe_off_takes_over_from_a_daemon_that_was_killed(tmp_path):
    with UsbBench(speed=10) as bench, daemon_on(bench, tmp_path) as daemon:
        daemon.call("scan.start", detach=True)
        wait_for(lambda: bench.state()["laser_on"], "the laser to go on")
        daemon.kill_with_sentinel()
        assert bench.state()["laser_on"]
        subprocess.run([BIN / "etalond", "--config", tmp_path / "bench.toml", "--safe-off"],
                       env=bench.environment, timeout=120, check=True)
        assert not bench.state()["laser_on"]


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGSTOP])
def test_the_sentinel_takes_the_laser_from_a_daemon_that_held_it(tmp_path, ending):
    with UsbBench(speed=10) as bench, daemon_on(bench, tmp_path) as daemon:
        daemon.call("scan.start", detach=True)
        wait_for(lambda: bench.state()["laser_on"], "the laser to go on")
        daemon.process.send_signal(ending)
        wait_for(lambda: "has confirmed that it is off" in daemon.log.read_text(), "the sentinel")
        assert daemon.process.wait() == -signal.SIGKILL and not bench.state()["laser_on"]
