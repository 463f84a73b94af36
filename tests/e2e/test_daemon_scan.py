"""Scans from the command line, with etalon-sim, etalond and etalon as three processes."""
import json
import os
import pty
import subprocess
from concurrent.futures import ThreadPoolExecutor

import h5py
import numpy as np
import pytest

from support.bench import Daemon, Simulator, wait_for
from support.programs import BIN, PROJECT, etalon, etalon_json, write_design
from support.quick_bench import BUILT_CM, DESIGN, lingering_bench, quick_bench
from support.scan_files import check_whole, volts


def start_etalon(*arguments):
    return subprocess.Popen([BIN / "etalon", *arguments], stdout=subprocess.PIPE, text=True)


@pytest.fixture
def design(tmp_path):
    return write_design(tmp_path / "design.toml", **DESIGN)


@pytest.fixture
def bench(tmp_path, monkeypatch):
    with quick_bench(tmp_path) as (simulator, daemon):
        monkeypatch.setenv("ETALON_SOCKET", str(daemon.socket))
        yield simulator


def test_a_misbuilt_etalon_fails_at_1_mm_and_passes_at_3_mm(tmp_path):
    built = write_design(tmp_path / "built.toml", [0.87, 0.99, 0.91], [90.23, 65.81])
    designed = write_design(tmp_path / "design.toml", [0.87, 0.99, 0.91], [90, 66])
    with Simulator(tmp_path, built, "--reference") as simulator:
        with Daemon(tmp_path, "--config", simulator.config) as daemon:
            scan = ("scan", "--socket", daemon.socket, "--design", designed, "--tolerance")
            tight = etalon_json(*scan, "1mm", status=1)
            loose = etalon_json(*scan, "3mm", status=0)
            assert not simulator.laser_is_on()
    assert (tight["state"], tight["verdict"], loose["verdict"]) == ("done", "fail", "pass")
    assert tight["optical_lengths_m"] == pytest.approx([0.9023, 0.6581], abs=20e-6)


def test_a_stored_scan_gives_what_the_live_one_did(bench, design):
    live = etalon_json("scan", "--design", design, "--tolerance", "3mm")
    stored = etalon_json("validate", live["file"])
    assert {key: live[key] for key in stored} == stored


def test_the_file_needs_only_h5py(bench, design):
    job = etalon_json("scan", "--job", "first", "--design", design)
    assert check_whole(job["file"]) == "first"
    with h5py.File(job["file"]) as scan:
        assert np.ptp(volts(scan["captures/000/ramp"])) == pytest.approx(0.1, abs=0.01)
        assert scan["laser"].attrs["current_limit_a"] == pytest.approx(0.12)
        assert scan["design"].attrs["optical_lengths_m"] == pytest.approx([0.3, 0.22])


def test_a_version_1_file_still_reads():
    result = etalon_json("validate", PROJECT / "tests/fixtures/scan_version_1.h5", status=1)
    assert result["optical_lengths_m"] == pytest.approx([0.3023, 0.2181], abs=50e-6)
    assert (result["scale"], result["tolerance_m"]) == ("reference", 1e-3)


def test_a_used_id_scans_nothing_and_is_judged_as_now_asked(bench, design):
    scan = ("scan", "--job", "once", "--design", design, "--tolerance")
    first = etalon_json(*scan, "1mm", status=1)
    again = etalon_json(*scan, "3mm", status=0)
    assert again["reused"] and again["file"] == first["file"]
    assert bench.truth()["times_switched_on"] == 1


def test_repeats_are_watched_and_listed(bench, design):
    with start_etalon("watch", "--count", "2") as watch:
        try:
            assert watch.stdout.readline() == "The laser is off.\n"
            series = etalon_json("scan", "--repeat", 2, "--job", "run", "--design", design,
                                 "--tolerance", "3mm")
            lines = watch.communicate(timeout=120)[0].splitlines()
        finally:
            watch.kill()
    assert [scan["job"] for scan in series["scans"]] == ["run-1", "run-2"]
    assert lines[:2] == ["The laser is ON.", "The laser is off."]
    words = lines[-1].split()
    assert (words[0], words[-1]) == ("run-2", "pass")
    assert float(words[2]) == pytest.approx(10 * (BUILT_CM[0] - 30), abs=0.05)
    listed = etalon_json("scans", "--limit", 1)
    assert listed["total"] == 2
    assert [(scan["job"], scan["verdict"]) for scan in listed["scans"]] == [("run-2", "pass")]


@pytest.mark.parametrize("with_design", [False, True])
def test_plots(bench, design, tmp_path, with_design):
    done = etalon("scan", "--plot", tmp_path / "scan.png", *(["--design", design] if with_design else []))
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "scan.png").read_bytes().startswith(b"\x89PNG")


def test_progress_shows_on_a_terminal_only(bench):
    assert etalon("scan").stderr == ""
    screen, terminal = pty.openpty()
    with os.fdopen(screen, "rb", buffering=0) as shown, os.fdopen(terminal, "wb") as errors:
        subprocess.run([BIN / "etalon", "scan"], stderr=errors, timeout=120, check=True)
        assert b"\r\x1b[K" in shown.read(4096)


def test_bad_input_is_refused_before_the_laser_fires(bench, design, tmp_path):
    for arguments, words in [(["--tolerance", "1mm"], "give --design"), (["--job", "../x"], "job ID"),
                             (["--design", tmp_path / "absent.toml"], "absent.toml"),
                             (["--repeat", 0], "--repeat 0"),
                             (["--design", design, "--anchor", "3=9cm"], "--anchor"),
                             (["--plot", tmp_path / "absent/scan.png"], "absent"),
                             (["--detach", "--plot", tmp_path / "scan.png"], "detached")]:
        done = etalon("scan", *arguments)
        assert (done.returncode, words in done.stderr) == (2, True), done.stderr
    assert etalon("cancel", "nothing").returncode == 2
    assert bench.truth()["times_switched_on"] == 0


def test_a_failed_scan_is_trouble_and_says_why(bench):
    bench.inject("interlock-open")
    job = etalon_json("scan", status=4)
    assert (job["state"], job["error_name"], job["file"]) == ("failed", "protection", None)
    wait_for(lambda: "interlock is open" in etalon("status").stdout, "the status to show it", interval=0.2)


def test_off_ends_a_series_and_cancel_a_detached_scan(tmp_path, monkeypatch):
    with lingering_bench(tmp_path) as (simulator, daemon):
        monkeypatch.setenv("ETALON_SOCKET", str(daemon.socket))
        with start_etalon("scan", "--repeat", "9", "--json") as series:
            wait_for(simulator.laser_is_on, "the laser to go on")
            assert etalon_json("off")["laser"] == "off"
            assert json.load(series.stdout)["state"] == "cancelled"
        assert series.returncode == 4 and simulator.truth()["times_switched_on"] == 1

        job = etalon_json("scan", "--detach")["job"]
        wait_for(simulator.laser_is_on, "the laser to go on")
        assert etalon_json("status")["queue"][0]["job"] == job
        assert etalon_json("cancel", job)["state"] == "cancelled"
        assert not simulator.laser_is_on()


def test_no_daemon(tmp_path):
    commands = ["scan", "status", "off", "scans", "watch"]
    with ThreadPoolExecutor(len(commands)) as pool:  # Most of them wait a moment for one to start.
        for done in pool.map(lambda name: etalon(name, "--socket", "absent.sock", cwd=tmp_path), commands):
            assert done.returncode == 4 and "no daemon answers at absent.sock" in done.stderr, done.args
