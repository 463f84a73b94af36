"""`etalon model`, `design` and `paper`, against the reference values and the brute-force search."""
import json
import math
import os
import pty
import random
import re
import select
import signal
import subprocess

import numpy as np
import pytest

from support.baseline_search import build_baseline, design_arguments, excess_over_baseline_db, random_problem
from support.programs import REFERENCE, BIN, PROJECT, etalon, etalon_json, write_design

BAND_PM = (20.0208, 1.3347)
BAND = ["--fsr", "20.0208pm", "--passband", "1.3347pm"]
TWO = (0.87, 0.99, 0.91)
TOO_MANY = design_arguments((0.87, *[0.99] * 8, 0.91), (42, 90, 1), BAND_PM)


@pytest.fixture
def values():
    return json.loads((REFERENCE / "values.json").read_text())


def centimetres(design):
    return [round(100 * length, 6) for length in design["optical_lengths_m"]]


def assert_figures(found, expected):
    assert centimetres(found) == expected["optical_lengths_cm"]
    assert found["rejection_db"] == pytest.approx(expected["rejection_db"], abs=0.002)
    assert found["insertion_loss_db"] == pytest.approx(expected["insertion_loss_db"], abs=0.002)


def test_the_papers_twelve_rows(values, tmp_path):
    for row in values["paper_rows"]:
        design = write_design(tmp_path / "row.toml", row["reflectivities"], row["optical_lengths_cm"])
        assert_figures(etalon_json("model", design, *BAND), row)


def test_the_six_optima(values):
    for optimum in values["optima"]:
        grid_cm = optimum["min_cm"], optimum["max_cm"], optimum["step_cm"]
        result = etalon_json(*design_arguments(optimum["reflectivities"], grid_cm, BAND_PM))
        assert result["met"] and result["proven"]
        assert_figures(result["designs"][0], optimum)
        rejections = [design["rejection_db"] for design in result["designs"]]
        assert len(rejections) == 5 and rejections == sorted(rejections)


def test_random_problems_agree_with_brute_force(tmp_path):
    baseline = build_baseline(tmp_path)
    chance = random.Random(1)
    for trial in range(24):
        problem = random_problem(chance, 1 + trial % 4)
        assert abs(excess_over_baseline_db(baseline, problem)) < 0.002, problem


def test_the_manual_shows_what_the_paper_command_prints():
    page = (PROJECT / "docs/paper.md").read_text()
    done = etalon("paper")
    assert done.returncode == 0
    tables = done.stdout[done.stdout.index("Table 1"):]
    assert tables.count("Table") == 3 and tables in page


def test_the_paper_command_gives_the_reference_values(values):
    result = etalon_json("paper")
    for key in "paper_rows", "optima":
        found = {tuple(centimetres(row)): row for row in result[key]}
        assert len(found) == len(values[key])
        for expected in values[key]:
            row = found[tuple(expected["optical_lengths_cm"])]
            assert_figures(row, expected)
            assert row.get("printed_pr") == expected.get("printed_pr")


def test_model_gives_the_appendix_and_the_papers_fibre(tmp_path):
    design = write_design(tmp_path / "appendix.toml", TWO, (90, 1))
    result = etalon_json("model", design, "--index", 1.45)
    assert result["fibre_lengths_m"][0] == pytest.approx(0.6207, abs=5e-5)
    assert result["numerator"] == [{"delay": 91, "coefficient": pytest.approx(math.sqrt(0.13 * 0.01 * 0.09))}]
    assert {term["delay"]: term["coefficient"] ** 2 for term in result["denominator"]} == pytest.approx(
        {0: 1, 2: 0.99 * 0.91, 180: 0.87 * 0.99, 182: 0.87 * 0.91})
    assert etalon_json("model", design, "--unit", "5mm")["numerator"][0]["delay"] == 182


def test_model_writes_airys_spectrum_and_claims_no_rejection_without_a_band(tmp_path):
    design = write_design(tmp_path / "one.toml", (0.9, 0.9), (50,))
    assert etalon_json("model", design, "--spectrum", tmp_path / "one.csv")["rejection_db"] is None
    detuning_hz, power = np.loadtxt(tmp_path / "one.csv", delimiter=",", skiprows=1, unpack=True)
    assert power == pytest.approx(1 / (1 + 360 * np.sin(np.pi * detuning_hz / 299792458) ** 2))


def test_growth_meets_the_goal_and_writes_a_design_that_reads_back(tmp_path):
    out, plot = tmp_path / "best.toml", tmp_path / "best.png"
    result = etalon_json(*design_arguments(TWO, (1, 90, 1), BAND_PM), "--rejection", "-30dB",
                         "--max-cavities", 4, "--grating-length", "10mm", "--out", out, "--plot", plot)
    assert result["met"] and [stage["cavities"] for stage in result["stages"]] == [2, 3]
    model = etalon_json("model", out)
    for key in "rejection_db", "fibre_lengths_m", "reflectivities":
        assert model[key] == pytest.approx(result["designs"][0][key])
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_a_goal_that_is_never_met_shows_the_best_and_fails():
    done = etalon(*design_arguments(TWO, (42, 90, 1), BAND_PM), "--rejection", "-30dB", "--max-cavities", 4)
    assert done.returncode == 1
    assert "not met" in done.stdout and "84, 42, 54, 54" in done.stdout


def test_a_builders_constraints_hold():
    result = etalon_json(*design_arguments((0.87, 0.99, 0.99, 0.91), (1, 90, 1), BAND_PM), "--polish",
                         "--fix", "3=61.5cm", "--min-splice", "10cm", "--max-splice", "45cm",
                         "--max-loss", "0.1dB")
    assert result["designs"]
    for design in result["designs"]:
        assert design["optical_lengths_m"][2] == 0.615 and design["insertion_loss_db"] <= 0.1
        assert all(0.1 - 1e-12 <= length <= 0.45 + 1e-12 for length in design["fibre_lengths_m"])


def test_limits_that_allow_nothing_fail_and_write_nothing(tmp_path):
    result = etalon_json(*design_arguments((0.5, 0.99), (1, 90, 1), BAND_PM), "--max-loss", "1dB",
                         "--out", tmp_path / "none.toml", status=1)
    assert not result["met"] and result["designs"] == [] and not list(tmp_path.iterdir())


def test_design_and_model_agree_on_tolerance(tmp_path):
    errors = ["--length-error", "1mm", "--reflectivity-error", "0.002", "--rejection", "-19dB"]
    result = etalon_json(*design_arguments(TWO, (1, 90, 1), BAND_PM), *errors, "--top", 1,
                         "--out", tmp_path / "best.toml")
    tolerance = result["designs"][0]["tolerance"]
    assert 1 > tolerance["trimmed"]["yield"] > tolerance["as_spliced"]["yield"]
    text = etalon("model", tmp_path / "best.toml", *errors).stdout
    assert f"{100 * tolerance['trimmed']['yield']:.1f} %" in text
    assert f"{1000 * tolerance['temperature_hold_k'][0]:.3g} mK" in text


def test_a_step_too_coarse_for_the_fsr_is_pointed_out():
    assert "take steps of 60 mm or less" in etalon(
        *design_arguments(TWO, (10, 90, 10), BAND_PM)).stdout


def test_a_search_that_runs_out_of_time_is_not_called_proven():
    result = etalon_json(*TOO_MANY, "--time-limit", "0.3s", status=None)
    assert not result["proven"] and result["stages"][0]["stop"] == "time_limit"


def test_ctrl_c_after_the_progress_bar_prints_the_best_so_far():
    screen, terminal = pty.openpty()
    with subprocess.Popen([BIN / "etalon", *TOO_MANY, "--time-limit", "600s"], stdout=subprocess.PIPE,
                          stderr=terminal, text=True) as process:
        try:
            shown = b""
            while not re.search(rb"\] +\d+ % .*best -\d", shown):
                assert select.select([screen], [], [], 120)[0], shown
                shown += os.read(screen, 4096)
            process.send_signal(signal.SIGINT)
            text = process.communicate(timeout=120)[0]
        finally:
            process.kill()
            os.close(screen)
            os.close(terminal)
    assert "NOT PROVEN" in text and "interrupted" in text and "Fibre to cut" in text


@pytest.mark.parametrize("changes, reason", [
    ({"--passband": "30pm"}, "narrower than the FSR"),
    ({"--min-length": "1m"}, "the grid is empty"),
    ({"--step": "1um"}, "the limit is 20000"),
    ({"--step": "1"}, "needs the unit"),
    ({"--reflectivities": "87,99,91"}, "not between 0 and 1"),
    ({"--reflectivities": "0.87,,0.91"}, "commas between them"),
    ({"--rejection": "30dB"}, "write -30dB"),
    ({"--passband": None}, "give --passband as well"),
    ({"--fsr": None, "--passband": None}, "nothing to aim at"),
    ({"--fix": "3=5cm"}, "enclose only 2"),
    ({"--fix": "90cm"}, "such as 1=90cm"),
    ({"--max-cavities": "4"}, "until a goal is met"),
    ({"--rank": "yield"}, "needs a rejection"),
    ({"--out": "/no/such/folder/best.toml"}, "a folder that exists"),
    ({"--out": "same.png", "--plot": "same.png"}, "the same file"),
])
def test_senseless_requests_are_refused_with_the_reason(changes, reason, tmp_path):
    usual = design_arguments(TWO, (1, 90, 1), BAND_PM)[1:]
    flags = dict(zip(usual[::2], usual[1::2])) | changes
    done = etalon("design", *(word for flag in flags.items() if flag[1] for word in flag), cwd=tmp_path)
    assert done.returncode == 2 and reason in done.stderr
