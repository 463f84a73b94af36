"""`etalon fit` without a design: real spectra, seeded ones of each kind, the tables and the plot."""
import csv
import json

import numpy as np
import pytest

from support.programs import SHARED, etalon, etalon_json
from support.resonance_trials import (KINDS, airy, fit, make, outcome, sine_sweep, smooth_noise,
                                      transverse_modes)

MANIFEST = SHARED / "spectra/manifest.json"
SPECTRA = json.loads(MANIFEST.read_text()) if MANIFEST.exists() else [{"file": "absent"}]


@pytest.mark.parametrize("entry", SPECTRA, ids=lambda entry: entry["file"])
def test_a_real_file_agrees_with_the_manifest(shared, entry):
    path, expected = shared / "spectra" / entry["file"], entry["expected"]
    if "samples" in expected:
        read = etalon_json("inspect", path)
        assert (read["samples"], len(read["channels"])) == (expected["samples"], expected["channels"])
        assert read["axis"]["kind"] == expected["axis"]
        for part, prefix, keys in ((read["axis"], "axis_", ("first", "last")),
                                   (read["channels"][0], "first_channel_", ("min", "max"))):
            for key in keys:
                assert part[key] == pytest.approx(expected[prefix + key], rel=1e-6, abs=0)
    if "count" not in expected:
        return
    found = etalon_json("fit", path, *(entry["fit_flags"] or []))["resonances"]
    assert expected["count"] is None or abs(found["count"] - expected["count"]) <= 2
    for key, tolerance in (("fsr", 0.04), ("fwhm", 0.25)):
        assert expected.get(key) is None or found[key] == pytest.approx(expected[key], rel=tolerance, abs=0)
    if spacing := expected.get("doublet_splitting") or expected.get("transverse_spacing"):
        assert found["median_spacing"] == pytest.approx(spacing, rel=0.05, abs=0)
    if "centre" in expected:
        assert found["list"][0]["centre"] == pytest.approx(expected["centre"], abs=expected["fwhm"] / 10)
    if lengths := entry.get("lengths"):
        assert found["optical_length_m"] == pytest.approx(lengths["mean_optical_length_m"],
                                                          rel=lengths["tolerance"])


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.__name__)
def test_a_seeded_trace_of_each_kind_is_right(tmp_path, kind):
    for seed in range(2):
        trial = make(kind, seed)
        assert outcome(trial, fit(trial, tmp_path)) == "right", seed


def test_a_line_lost_at_the_start_of_a_sine_sweep_does_not_move_the_fsr(tmp_path):
    trial = make(sine_sweep, 10_022)  # Its middle periods are 15 % apart.
    result = fit(trial, tmp_path)
    assert result["resonances"]["fsr"] == pytest.approx(trial.fsr, rel=0.005)
    assert "the period varies from" in json.dumps(result)


def test_a_weaker_mode_at_the_start_of_a_piezos_sweep_does_not_move_the_fsr(tmp_path):
    trial = make(transverse_modes, 20_036)  # Its two periods are 9 % apart.
    assert fit(trial, tmp_path)["resonances"]["fsr"] == pytest.approx(trial.fsr, rel=0.005)


@pytest.mark.parametrize("seed", [40_128, 40_147])
def test_weak_modes_that_come_and_go_do_not_double_the_fsr(tmp_path, seed):
    trial = make(transverse_modes, seed)
    assert fit(trial, tmp_path)["resonances"]["fsr"] == pytest.approx(trial.fsr, rel=0.005)


@pytest.mark.parametrize("seed", [20_154, 30_089, 30_286, 30_507, 30_803])
def test_a_chance_pattern_among_the_like_crests_of_noise_is_no_fsr(tmp_path, seed):
    assert fit(make(smooth_noise, seed), tmp_path)["resonances"]["fsr"] is None


def save_ring(path, length_m=1e-3, heading="wavelength (nm),through [dB]", shift_nm=0.0):
    """Dips of 20 dB and a finesse of 25, in nanometres and decibels."""
    nm = np.linspace(1545, 1555, 4001)
    power = 1 - 0.99 * airy(2 * length_m / (1e-9 * (nm - shift_nm)), 25)
    np.savetxt(path, np.column_stack([nm, 10 * np.log10(power) - 7]), delimiter=",", header=heading,
               comments="")
    return path


def read_table(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def test_each_resonance_is_listed_with_its_q_and_extinction(tmp_path):
    ring = save_ring(tmp_path / "ring.csv")
    found = etalon_json("fit", ring, "--dips", "--table", tmp_path / "out.csv")["resonances"]
    orders = np.arange(1294, 1286, -1)
    assert [line["centre"] for line in found["list"]] == pytest.approx(2e-3 / orders, abs=1e-13)
    assert [line["q"] for line in found["list"]] == pytest.approx(25 * orders, rel=0.01)
    assert [line["extinction_db"] for line in found["list"]] == pytest.approx([20] * 8, abs=0.2)
    assert found["optical_length_m"] == pytest.approx(1e-3, rel=1e-5)
    rows = read_table(tmp_path / "out.csv")
    assert [(float(row["centre_m"]), float(row["fwhm_m"])) for row in rows] == [
        (line["centre"], line["fwhm"]) for line in found["list"]]


def test_a_length_from_wavelengths_in_air_has_the_group_index_of_air(tmp_path):
    result = etalon_json("fit", save_ring(tmp_path / "air.csv", heading="wavelength (nm air),T (dB)"),
                         "--dips")
    assert result["resonances"]["optical_length_m"] == pytest.approx(1e-3 * 1.000274, rel=1e-5)
    assert "vacuum" in result["warnings"][0]


def test_the_advice_on_dips_works_either_way(tmp_path):
    assert "give --dips" in etalon_json("fit", save_ring(tmp_path / "ring.csv"), status=3)["reason"]
    trial = make(KINDS[0], 0)
    trial.dips, trial.power = True, airy(np.linspace(0.5, 9.5, len(trial.axis)), 20)
    assert "leave out --dips" in fit(trial, tmp_path)["reason"]


def test_nanometres_without_a_unit_are_not_called_samples(tmp_path):
    ring = save_ring(tmp_path / "bare.csv", heading="")
    assert etalon_json("fit", ring, "--db", "--dips")["resonances"]["unit"] == "axis units"
    part = etalon_json("fit", ring, "--dips", "--axis-unit", "nm", "--range", "1546nm:1550nm")
    assert part["resonances"]["count"] == 3


@pytest.fixture
def drift(tmp_path):
    (tmp_path / "drift").mkdir()
    return [save_ring(tmp_path / f"drift/={minute}.csv", shift_nm=0.03 * minute) for minute in (0, 5, 10)]


def test_a_folder_gives_a_row_each_and_follows_one_resonance(drift):
    folder = drift[0].parent
    (folder / "notes.txt").write_text("Warming up.\n")
    for _ in range(2):  # The second run finds the first one's table there.
        batch = etalon_json("fit", folder.name, "--dips", "--table", folder / "all.csv", cwd=folder.parent)
    rows = batch["spectra"]
    assert [row["file"][len("drift/"):] for row in rows] == ["=0.csv", "=5.csv", "=10.csv", "notes.txt"]
    assert np.diff([row["centre"] for row in rows[:3]]) == pytest.approx([0.15e-9] * 2, abs=1e-13)
    assert "no rows of numbers" in rows[3]["error"]
    table = read_table(folder / "all.csv")
    assert [float(row["fsr"]) for row in table[:3]] == [row["resonances"]["fsr"] for row in rows[:3]]
    assert table[3]["fsr"] == "" and "no rows of numbers" in table[3]["notes"]


def test_several_spectra_are_a_batch_unless_a_flag_makes_them_channels(drift):
    names, folder = [path.name for path in drift], drift[0].parent
    batch = etalon_json("fit", *names, "--dips", "--table", "all.csv", cwd=folder)
    assert batch["resonances"] == batch["spectra"][0]["resonances"]
    assert read_table(folder / "all.csv")[0]["file"] == "'=0.csv"
    second = etalon_json("fit", *drift, "--dips", "--signal", "2")
    assert "spectra" not in second and second["resonances"] == batch["spectra"][1]["resonances"]
    assert etalon("fit", *drift, "absent.csv", "--dips").returncode == 2
    assert "the trace itself" in etalon("fit", *drift, "--table", drift[1]).stderr
