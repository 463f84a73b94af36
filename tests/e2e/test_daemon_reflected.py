"""A second detector on the reflected light, from the bench file to the stored scan."""
import csv
import tomllib
from collections.abc import Iterator
from pathlib import Path

import h5py
import pytest

from support.bench import Daemon, Simulator
from support.programs import etalon, etalon_json, write_design
from support.quick_bench import BUILT_CM, DESIGN, REFLECTIVITIES, quick_bench

BUILT_M = pytest.approx([length_cm / 100 for length_cm in BUILT_CM], abs=1e-4)
Bench = tuple[Simulator, Daemon]


@pytest.fixture(scope="module")
def bench(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Bench]:
    folder = tmp_path_factory.mktemp("bench")
    # With no loss, an etalon reflects the same from either end too.
    built = write_design(folder / "built.toml", REFLECTIVITIES, BUILT_CM, round_trip_survival=0.9)
    with Simulator(folder, built, "--reference", "--reflected", speed=1000) as simulator:
        simulator.configure(points=10_000)
        with Daemon(folder, "--config", simulator.config) as daemon:
            yield simulator, daemon


@pytest.fixture(scope="module")
def job(bench: Bench, tmp_path_factory: pytest.TempPathFactory) -> dict:
    # A band so narrow that one slope holds a whole stopband.
    path = tmp_path_factory.mktemp("design") / "design.toml"
    design = write_design(path, **DESIGN, fsr_pm=16, passband_pm=4)
    return etalon_json("scan", "--socket", bench[1].socket, "--design", design, "--tolerance", "3mm")


def test_it_is_captured_unclipped_and_stored(bench: Bench, job: dict) -> None:
    assert tomllib.loads(bench[0].config.read_text())["scope"]["reflected_channel"] == 4
    assert not bench[0].truth()["laser_on"]
    with h5py.File(job["file"]) as scan:
        assert (scan.attrs["format_version"], scan["scope"].attrs["reflected_channel"]) == (1, 4)
        record = scan["captures/000/reflected"]
        low, high = record.attrs["clip_low_code"], record.attrs["clip_high_code"]
        assert low < record[:].min() and record[:].max() < high
        assert record[:].max() - record[:].min() > (high - low) / 4


def test_the_stored_scan_gives_what_the_daemon_gave(job: dict) -> None:
    assert job["optical_lengths_m"] == BUILT_M
    assert etalon_json("validate", job["file"])["optical_lengths_m"] == job["optical_lengths_m"]


def test_the_daemon_sees_that_an_etalon_is_turned_round(bench: Bench, tmp_path: Path) -> None:
    """Transmission alone would pass it."""
    design = write_design(tmp_path / "reverse.toml", REFLECTIVITIES[::-1], BUILT_CM[::-1])
    result = etalon_json("scan", "--socket", bench[1].socket, "--design", design, "--tolerance", "3mm",
                         status=1)
    assert result["optical_lengths_m"] == BUILT_M


def test_dips_fit_the_reflected_light_alone_and_are_not_taken_for_transmission(job: dict,
                                                                               tmp_path: Path) -> None:
    spectrum = tmp_path / "spectrum.csv"
    result = etalon_json("export", job["file"], "--dips", "--spectrum", "--out", spectrum)
    assert result["optical_lengths_m"] == BUILT_M
    assert "measured_rejection_db" in job and "measured_rejection_db" not in result
    assert all(resonance["height"] < 0 for resonance in result["resonances"]["list"])
    assert result["resonances"]["count"] > 0
    with spectrum.open() as lines:
        assert next(csv.reader(lines))[1:3] == ["reflection", "fitted_reflection"]


@pytest.mark.parametrize("flags, remedy", [(["--dips", "--reflected", "reflected"], "give one of the two"),
                                           (["--signal", "reflected"], "give --dips")])
def test_the_reflected_light_has_one_role(job: dict, flags: list[str], remedy: str) -> None:
    done = etalon("fit", job["file"], *flags)
    assert done.returncode == 2 and remedy in done.stderr


def test_the_doctor_reports_its_level(bench: Bench) -> None:
    done = etalon("doctor", "--config", bench[0].config, "--socket", bench[1].socket, "--light")
    assert done.returncode == 0 and "the reflected light lies between" in done.stdout


def test_a_channel_with_no_detector_is_named_and_the_laser_ends_off(tmp_path: Path) -> None:
    with quick_bench(tmp_path, options=("--reflected",), reflected_channel=3) as (simulator, daemon):
        done = etalon("scan", "--socket", daemon.socket)
        assert done.returncode == 4 and "scope.reflected_channel" in done.stderr
        assert not simulator.truth()["laser_on"]
