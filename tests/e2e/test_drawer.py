"""`etalon design` from a drawer, with limits on the passband, with real gratings, and round what is built."""
import json

import numpy as np
import pytest

from support.baseline_search import design_arguments
from support.light_trials import BENCHES, write_recording
from support.matrix_model import LIGHT_M_PER_S, field_by_matrices
from support.programs import PROJECT, etalon, etalon_json, write_design
from support.real_optics import GRATING_LENGTH_MM, real_power, sampled_rejection_db, sampled_shape

BAND_PM = (20.0208, 1.3347)
BAND = ["--fsr", "20.0208pm", "--passband", "1.3347pm"]
BAND_HZ = [LIGHT_M_PER_S * 1e-12 * width / 1550e-9**2 for width in BAND_PM]
FIVE = (0.87, 0.99, 0.99, 0.99, 0.91)
BEST_CM = (84, 42, 54, 54)
CENTRES_NM = [1550.08, 1550.0, 1550.07, 1550.01, 1550.03]


def grid(shortest_cm, step_cm=1):
    return [*BAND, "--min-length", f"{shortest_cm}cm", "--max-length", "90cm", "--step", f"{step_cm}cm"]


def ideal_power(design):
    lengths_cm = 100 * np.array(design["optical_lengths_m"])
    return lambda hz: abs(field_by_matrices(design["reflectivities"], lengths_cm, hz)) ** 2


def real_rejection_db(design, laser_m, centres_m=None, retarders=None):
    centres_m = design["grating_centres_m"] if centres_m is None else centres_m
    return sampled_rejection_db(lambda hz: real_power(design["reflectivities"], design["fibre_lengths_m"],
                                                      centres_m, laser_m, hz, retarders), *BAND_HZ, 60_001)


def test_the_papers_five_gratings_make_a_better_filter_than_its_four():
    result = etalon_json("design", "--drawer", "87%,99%,99%,99%,91%", "--cavities", 3, *grid(42))
    best, more = result["designs"][0], result["one_more_grating"]
    assert result["proven"] and result["stages"][0]["orders"] == 10
    assert (best["rejection_db"], best["insertion_loss_db"]) == pytest.approx((-18.2, 2.7), abs=0.05)
    assert [FIVE[number - 1] for number in best["drawer_numbers"]] == best["reflectivities"]
    assert sorted(more["drawer_numbers"]) == [1, 2, 3, 4, 5] and more["rejection_db"] < best["rejection_db"]
    for design in best, more:
        assert sampled_rejection_db(ideal_power(design), *BAND_HZ) == pytest.approx(design["rejection_db"],
                                                                                    abs=0.05)


def test_a_drawer_gives_the_fewest_cavities_that_meet_the_goal():
    request = ["design", "--drawer", ",".join(map(str, FIVE)), "--max-cavities", 4, *grid(6, 6)]
    result = etalon_json(*request, "--rejection", "-40dB")
    assert result["met"] and [stage["cavities"] for stage in result["stages"]] == [1, 2, 3]
    text = etalon(*request).stdout
    assert "4 cavities: " in text and "which the drawer lacks" in text


def test_the_best_four_cavities_have_a_narrow_and_rippled_passband(tmp_path):
    design = write_design(tmp_path / "four.toml", FIVE, BEST_CM)
    result = etalon_json("model", design, *BAND, "--plot", tmp_path / "four.svg")
    expected = sampled_shape(ideal_power(result), BAND_HZ[1])
    assert (result["bandwidth_hz"], result["ripple_db"]) == pytest.approx(expected, rel=2e-3)
    assert expected == pytest.approx((15e6, 5.6), rel=0.03)
    assert not etalon_json("model", design, *BAND, "--max-ripple", "5dB", status=1)["met"]
    assert etalon_json("model", design, *BAND, "--max-ripple", "6dB", "--min-bandwidth", "15MHz")["met"]


@pytest.mark.parametrize("least_mhz, most_db, more", [(8, 1, []), (30, 6, ["--polish"]), (120, 40, [])])
def test_limits_on_the_passband_hold_when_checked_by_sampling(least_mhz, most_db, more):
    request = design_arguments((0.87, 0.99, 0.99, 0.91), (3, 90, 3), BAND_PM)
    free = etalon_json(*request)["designs"][0]
    assert free["bandwidth_hz"] < 1e6 * least_mhz or free["ripple_db"] > most_db
    result = etalon_json(*request, "--min-bandwidth", f"{least_mhz}MHz", "--max-ripple", most_db, *more)
    assert result["designs"]
    for design in result["designs"]:
        bandwidth_hz, ripple_db = sampled_shape(ideal_power(design), BAND_HZ[1])
        assert bandwidth_hz >= 1e6 * least_mhz - BAND_HZ[1] / 10_000 and ripple_db <= most_db + 1e-3


@pytest.fixture
def real_design(tmp_path):
    return lambda **more: write_design(tmp_path / "real.toml", FIVE, BEST_CM, grating_centres_nm=CENTRES_NM,
                                       grating_length_mm=GRATING_LENGTH_MM, wavelength_nm=1550, **more)


def test_model_agrees_with_coupled_mode_gratings_and_says_where_to_set_the_laser(real_design):
    result = etalon_json("model", real_design(), *BAND)
    assert result["rejection_db"] == pytest.approx(real_rejection_db(result, 1550e-9), abs=0.05)
    assert result["ideal"]["rejection_db"] == pytest.approx(-29.02, abs=0.01)
    laser = result["best_laser"]
    assert laser["rejection_db"] == pytest.approx(real_rejection_db(result, laser["wavelength_m"]), abs=0.05)
    assert laser["rejection_db"] < result["rejection_db"] - 2
    match = result["grating_match"]
    offset_m = 1550e-9**2 * match["centre_hold_hz"] / LIGHT_M_PER_S
    worst_db = max(real_rejection_db(result, 1550e-9, 1550e-9 + offset_m * np.array(sides))
                   for sides in ([1] * 5, [1, -1, 1, -1, 1]))
    assert worst_db == pytest.approx(match["accepted_rejection_db"], abs=0.05)


def test_model_agrees_with_jones_matrices(real_design):
    retardances_rad, axes_deg = [0.3, 0.1, 0.4, 0.2], [20, 75, -40, 130]
    design = real_design(birefringence_rad=retardances_rad, birefringence_axes_deg=axes_deg)
    result = etalon_json("model", design, *BAND)
    retarders = list(zip(retardances_rad, np.radians(axes_deg)))
    expected_db = real_rejection_db(result, 1550e-9, retarders=retarders)
    assert result["rejection_db"] == pytest.approx(expected_db, abs=0.05)


def test_errors_of_centre_and_birefringence_each_cost_yield(tmp_path):
    design = write_design(tmp_path / "two.toml", (0.87, 0.99, 0.91), (18, 6), grating_length_mm=5)

    def trimmed(*errors):
        return etalon_json("model", design, *BAND, *errors)["tolerance"]["trimmed"]["yield"]

    assert trimmed("--centre-error", "1pm", "--birefringence", "1mrad") == 1
    assert trimmed("--centre-error", "80pm") < 0.7 and trimmed("--birefringence", 0.8) < 0.7


def test_a_drawer_of_real_gratings_leaves_out_one_that_is_far_off(tmp_path):
    result = etalon_json("design", "--drawer", "0.9,0.995,0.99,0.9", "--cavities", 2, *grid(6, 6),
                         "--grating-centres", "1550.01nm,1550.25nm,1549.98nm,1550nm", "--wavelength=1550nm",
                         "--grating-length", f"{GRATING_LENGTH_MM}mm", "--out", tmp_path / "best.toml")
    best = result["designs"][0]
    assert sorted(best["drawer_numbers"]) == [1, 3, 4] and not result["proven"]
    assert best["rejection_db"] == pytest.approx(real_rejection_db(best, 1550e-9), abs=0.05)
    assert etalon_json("model", tmp_path / "best.toml")["rejection_db"] == pytest.approx(best["rejection_db"])


def test_the_one_cut_is_the_one_that_undoes_a_slip(tmp_path):
    built = write_design(tmp_path / "built.toml", FIVE, (84, 42, 55.3, 54))
    result = etalon_json("design", "--built", built, *grid(42, 0.1))
    best = result["designs"][0]
    assert result["cut_helps"] and result["as_built"]["rejection_db"] > -20 and best["rejection_db"] <= -29.02
    assert best["cut"] == {"cavity": 3, "fibre_to_add_m": pytest.approx(-0.013 / 1.468, abs=1e-3)}
    short = write_design(tmp_path / "short.toml", FIVE, (84, 42, 52.7, 54))
    cuts = etalon_json("design", "--built", short, *grid(42, 0.1), "--only-shorten")["designs"]
    assert cuts and all(design["cut"]["fibre_to_add_m"] < 1e-9 for design in cuts)


def test_the_rest_is_designed_around_a_fitted_trace(tmp_path):
    arguments, truth = write_recording(tmp_path, "two", 1)
    fit = etalon_json(*arguments, *BENCHES["reference"])
    saved = tmp_path / "fit.json"
    saved.write_text(json.dumps(fit))
    best = etalon_json("design", "--built", saved, "--reflectivities", "0.95", *grid(1))["designs"][0]
    assert best["optical_lengths_m"][:2] == pytest.approx(truth["optical_lengths_m"], abs=5e-4)
    assert best["reflectivities"] == [*fit["reflectivities"], 0.95]
    by_hand = etalon_json(*design_arguments(best["reflectivities"], (1, 90, 1), BAND_PM),
                          "--survival", fit["round_trip_survival"],
                          *(f"--fix={m + 1}={length}m" for m, length in enumerate(fit["optical_lengths_m"])))
    assert by_hand["designs"][0] == best
    for change, reason in ({"reliable": False}, "not reliable"), ({"scale": "nominal"}, "only the ratios"):
        saved.write_text(json.dumps(fit | change))
        done = etalon("design", "--built", saved, *grid(1))
        assert done.returncode == 2 and reason in done.stderr


def test_a_stored_scan_is_fitted_and_each_cut_names_its_cavity():
    result = etalon_json("design", "--built", PROJECT / "tests/fixtures/scan_version_1.h5", *grid(42))
    built_m = np.array(result["as_built"]["optical_lengths_m"])
    for design in result["designs"]:
        change_m = np.array(design["optical_lengths_m"]) - built_m
        assert design["cut"] == {"cavity": 1 + np.argmax(change_m),
                                 "fibre_to_add_m": pytest.approx(change_m.sum() / 1.468)}
    assert {design["cut"]["cavity"] for design in result["designs"]} == {1, 2} and not result["cut_helps"]


@pytest.mark.parametrize("flags, reason", [
    ([], "there are no gratings"),
    (["--drawer", "0.9,0.9", "--reflectivities", "0.9,0.9"], "give one of the two"),
    (["--drawer", "0.9,0.9", "--cavities", 2], "need 3 gratings"),
    (["--drawer", "0.9,100%"], "not between 0 and 1"),
    (["--reflectivities", "0.9,0.9", "--cavities", 1], "by --drawer"),
    (["--drawer", "0.9,0.9", "--min-bandwidth", "1GHz"], "widen the passband"),
    (["--drawer", "0.9,0.9", "--grating-centres", "1550nm,1550nm"], "give --grating-length"),
    (["--drawer", "0.9,0.9", "--grating-centres", "1550nm"], "each of the 2 gratings"),
    (["--drawer", "0.9,0.9", "--centre-error", "1GHz"], "give --grating-length"),
    (["--drawer", "0.9,0.9", "--only-shorten"], "give --built"),
    (["--drawr", "0.9,0.9"], "did you mean '--drawer'?"),
])
def test_senseless_requests_are_refused_with_the_reason(flags, reason):
    done = etalon("design", *flags, *grid(42))
    assert done.returncode == 2 and reason in done.stderr


def test_a_mistyped_command_gets_a_suggestion_and_json_may_come_first(tmp_path):
    assert "did you mean 'design'?" in etalon("desing", "--fsr", "20pm").stderr
    assert "did you mean 'fit'?" in json.loads(etalon("--json", "fti").stdout)["error"]
    assert "see 'etalon --help'" in etalon("frobnicate").stderr
    design = write_design(tmp_path / "one.toml", (0.9, 0.9), (50,))
    assert json.loads(etalon("--json", "model", design).stdout) == etalon_json("model", design)
