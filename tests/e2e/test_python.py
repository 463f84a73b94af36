"""The Python package and its examples, against the real programs."""
import os
import subprocess
import sys

import h5py
import numpy as np
import pytest

from support.programs import BIN, PROJECT, etalon_json, write_design

PACKAGE = PROJECT / "daemon/python"
os.environ.update(ETALON_BIN_DIR=str(BIN), PYTHONDONTWRITEBYTECODE="1")
sys.path.insert(0, str(PACKAGE))

import etalon  # noqa: E402
from etalon import scans  # noqa: E402

DESIGN = {"reflectivities": [0.87, 0.99, 0.91], "optical_lengths_cm": [90, 66]}


def run_python(*arguments, cwd):
    done = subprocess.run([sys.executable, *arguments], cwd=cwd, capture_output=True, text=True, timeout=600,
                          env={**os.environ, "PYTHONPATH": str(PACKAGE)}, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def bench():
    with etalon.SimulatedBench(speed=200) as started:
        yield started


@pytest.fixture(scope="module")
def job(bench):
    return bench.client.scan(job="first")


def test_the_examples_run(tmp_path):
    examples = PACKAGE / "examples"
    lengths = run_python(examples / "check_lengths.py", cwd=tmp_path)
    assert lengths == "cavity 1: +2.3 mm\ncavity 2: -1.9 mm\nfail\n"
    assert "highest peak" in run_python(examples / "scan_arrays.py", cwd=tmp_path)
    trimmed = run_python(examples / "own_actuator.py", cwd=tmp_path)
    assert trimmed in ("rejection -11 dB\n", "rejection -12 dB\n")
    assert "2 passed" in run_python("-m", "pytest", "-p", "no:cacheprovider", examples, cwd=tmp_path)


def test_a_job_gives_the_effects_of_real_light():
    design = {"reflectivities": [0.87, 0.99, 0.91], "optical_lengths_cm": [90, 66], "grating_length_mm": 5}
    with etalon.SimulatedBench(speed=200, options=["--realistic"]) as real:
        job = real.client.scan(design=design)
    assert job.reason_code is None
    mains = max((effect for effect in job.effects if effect.name == "mains"),
                key=lambda effect: effect.sizes["amplitude_hz"])
    assert round(mains.sizes["frequency_hz"]) in (50, 60)
    assert any(mains.text in line for line in job.effect_lines)


def test_the_plugin_uses_a_running_daemon_only_when_told(bench, job, tmp_path):
    before = bench.client.call("scan.list")["total"]
    output = run_python("-m", "pytest", "-p", "no:cacheprovider", PACKAGE / "examples", "-k", "within",
                        f"--etalon-socket={bench.socket}", cwd=tmp_path)
    assert "1 passed" in output
    assert bench.client.call("scan.list")["total"] == before + 1


def test_the_client_needs_only_the_standard_library(bench, tmp_path):
    program = f"import etalon; print(etalon.Client({str(bench.socket)!r}).status().laser)"
    assert run_python("-S", "-c", program, cwd=tmp_path) == "off\n"


def test_a_design_file_and_progress(bench, tmp_path):
    path = write_design(tmp_path / "design.toml", **DESIGN)
    path.write_text(path.read_text(), encoding="utf-16", newline="\r\n")
    seen = []
    done = bench.client.scan(path, np.float32(3e-3), progress=seen.append)
    assert done.verdict == "pass"
    assert done.optical_lengths_m == pytest.approx([0.9023, 0.6581], abs=5e-5)
    assert seen and {update.id for update in seen} == {done.id}


def test_an_id_used_before_scans_nothing(bench, job):
    assert bench.client.start(job="first") == bench.client.job("first") == job
    with pytest.raises(etalon.EtalonError, match="scan with a design"):
        job.optical_lengths_m


def test_errors_say_what_is_wrong(bench, tmp_path):
    with pytest.raises(etalon.Refused, match="1.5 is not between 0 and 1") as refused:
        bench.client.scan({**DESIGN, "reflectivities": np.array([0.9, 1.5, 0.9])})
    assert refused.value.code == -32602
    with pytest.raises(etalon.NoDaemon, match="start etalond"):
        etalon.Client(tmp_path / "none")
    with pytest.raises(etalon.EtalonError, match="did not start.*abacus"):
        etalon.SimulatedBench(options=["--scope", "abacus"])


def test_an_interrupted_scan_is_cancelled_and_the_client_lives_on():
    with etalon.SimulatedBench(speed=5) as slow:
        def interrupt(_):
            if slow.laser_is_on():
                raise KeyboardInterrupt

        with pytest.raises(TimeoutError):
            slow.client.scan(job="late", timeout_s=0.001)
        assert slow.client.job("late").state == "cancelled"
        with pytest.raises(KeyboardInterrupt):
            slow.client.scan(job="stopped", progress=interrupt)
        assert not slow.laser_is_on()
        assert slow.client.job("stopped").state == "cancelled"


def test_arrays_agree_with_the_command(job):
    scan, trace = scans.read_scan(job.file), scans.read_trace(job.file)
    maxima = [channel["max"] for channel in etalon_json("inspect", job.file)["channels"]]
    assert (scan.job, "CLD1015" in scan.settings["laser"]["identity"]) == ("first", True)
    assert [values.max() for values in trace.channels.values()] == maxima
    # The merged trace keeps one capture's ramp as it was.
    ramps = [capture["ramp"] for capture in scan.captures if "ramp" in capture]
    assert any(np.allclose(ramp.volts, trace.channels["ramp_v"]) and np.allclose(ramp.time_s, trace.axis)
               for ramp in ramps)


def test_a_newer_or_foreign_file_is_refused(job, tmp_path):
    copy = tmp_path / "copy.h5"
    copy.write_bytes(job.file.read_bytes())
    with h5py.File(copy, "r+") as file:
        file.attrs["format_version"] = 2
    with pytest.raises(etalon.EtalonError, match="install a newer"):
        scans.read_scan(copy)
    copy.write_text("no scan")
    with pytest.raises(etalon.EtalonError, match="cannot read"):
        scans.read_scan(copy)
    with pytest.raises(etalon.EtalonError, match="no rows of numbers"):
        scans.read_trace(copy)
