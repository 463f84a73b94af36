"""A scan has one verdict, wherever it is shown."""
import json
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import pytest

from support.bench import Daemon, Simulator, wait_for
from support.programs import PROJECT, etalon, etalon_json, write_design
from support.quick_bench import DESIGN, quick_bench

# Both are 1 % too long, so their ratio is right and only a scale shows the error.
BUILT_CM = [30.3, 22.22]
# Within half the tolerance. A calibration from records this short repeats to about 0.3 mm.
BUILT_M = pytest.approx([0.303, 0.2222], abs=5e-4)
ANCHOR = ("--anchor", "1=30.3cm")
Bench = tuple[Simulator, Daemon]


@pytest.fixture
def bench(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Iterator[Bench]:
    """With no reference. The design is design.toml in the working folder."""
    monkeypatch.chdir(tmp_path)
    write_design(tmp_path / "design.toml", **DESIGN)
    with quick_bench(tmp_path, built_cm=BUILT_CM, options=()) as (simulator, daemon):
        monkeypatch.setenv("ETALON_SOCKET", str(daemon.socket))
        yield simulator, daemon


def scan(*flags: object, status: int) -> dict:
    return etalon_json("scan", "--design", "design.toml", "--tolerance", "1mm", *flags, status=status)


def calibrate() -> tuple[str, str]:
    etalon_json("calibrate", "--design", "design.toml", *ANCHOR, "--out", "laser.toml")
    return "--calibration", "laser.toml"


@pytest.mark.parametrize("scale", ["anchor", "calibration"])
def test_the_scale_reaches_the_job_the_list_the_log_and_the_file(bench: Bench, scale: str) -> None:
    _, daemon = bench
    live = scan("--job", "a", *(ANCHOR if scale == "anchor" else calibrate()), status=1)
    assert live["scale"] == scale and live["optical_lengths_m"] == BUILT_M
    listed = etalon_json("scans")["scans"][0]
    assert (listed["verdict"], listed["ratios_only"]) == ("fail", False)
    stored = etalon_json("validate", live["file"], status=1)
    assert stored == daemon.call("job.get", job="a")["result"] == {key: live[key] for key in stored}
    wait_for(lambda: "job a done, verdict fail," in daemon.log.read_text(), "the log")
    assert etalon_json("validate", live["file"], "--anchor", "1=30cm")["verdict"] == "pass"


def test_a_verdict_on_ratios_says_so_everywhere(bench: Bench) -> None:
    _, daemon = bench
    done = etalon("scan", "--design", "design.toml", "--tolerance", "1mm", "--repeat", 2)
    assert done.returncode == 0 and done.stdout.splitlines()[0].endswith("pass (ratios only)")
    assert etalon("scans").stdout.count("pass (ratios only)") == 2
    wait_for(lambda: "verdict pass (ratios only)" in daemon.log.read_text(), "the log")


def test_python_gives_a_scale_and_knows_when_there_is_none(bench: Bench) -> None:
    calibrate()
    script = """
import etalon
with etalon.Client() as bench:
    for scale in [{}, {"anchor": etalon.Anchor(1, 0.303)}, {"calibration": "laser.toml"}]:
        job = bench.scan("design.toml", 1e-3, **scale)
        print(job.verdict, job.ratios_only)
"""
    environment = {"PYTHONPATH": PROJECT / "daemon/python", "ETALON_SOCKET": bench[1].socket}
    printed = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert printed == "pass True\nfail False\nfail False\n"


def test_a_detached_scan_takes_a_scale(bench: Bench) -> None:
    job = scan("--detach", *ANCHOR, status=0)["job"]
    assert bench[1].call("job.wait", job=job)["result"]["verdict"] == "fail"


def test_a_plot_comes_from_the_daemons_fit(bench: Bench) -> None:
    job = scan(*ANCHOR, "--plot", "fit.SVG", status=1)
    assert Path("fit.SVG").read_bytes() == Path(job["plot"]).read_bytes()
    assert "<svg" in Path("fit.SVG").read_text()


def test_a_calibration_for_other_settings_is_refused_before_the_laser_fires(bench: Bench) -> None:
    flag, path = calibrate()
    Path(path).write_text(re.sub(r"current_a = .*", "current_a = 0.05", Path(path).read_text()))
    assert "current_a was 0.05 then" in scan(flag, path, status=2)["error"]
    assert bench[0].truth()["times_switched_on"] == 1


def test_the_records_of_the_first_release_open_whole(bench: Bench) -> None:
    _, daemon = bench
    records = sorted((PROJECT / "tests/fixtures/jobs_version_1").iterdir())
    assert len(records) == 4
    for record in records:
        shutil.copy(record, daemon.data_dir / "jobs")
        expected = {**json.loads(record.read_text()), "kind": "scan", "file": None}
        assert daemon.call("job.get", job=record.stem) == expected


def test_a_calibration_of_the_first_release_gives_the_scale(bench: Bench) -> None:
    job = scan("--calibration", PROJECT / "tests/fixtures/calibration_version_1.toml", status=1)
    assert job["optical_lengths_m"] == BUILT_M
