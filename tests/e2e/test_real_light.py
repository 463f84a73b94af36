"""`etalon fit` under the effects of a real bench, and on real devices. The full table is a benchmark."""
import json

import numpy as np
import pytest

from support import light_trials
from support.light_trials import BENCHES, run_trials, score, write_recording
from support.programs import SANITIZED, SHARED, etalon_json, write_design

MANIFEST = SHARED / "spectra/manifest.json"
SPECTRA = json.loads(MANIFEST.read_text()) if MANIFEST.exists() else [{"file": "absent", "lengths": {}}]
slow_when_sanitized = pytest.mark.skipif(SANITIZED, reason="two cavities run the same code sooner")


def sizes(result, name, size):
    return [effect[size] for effect in result["effects"] if effect["name"] == name]


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    return write_recording(tmp_path_factory.mktemp("light"), "two", 1)


@pytest.mark.parametrize("bench", ["reference", "none", "reflected"])
def test_two_cavities_are_right_and_the_effects_are_sized(recording, bench):
    arguments, truth = recording
    result = etalon_json(*arguments, *BENCHES[bench])
    trial = score(result, truth, 0)
    assert trial.right and not trial.wrong
    # The generator has 1.2 MHz of jitter, of which the slowest passes for the sweep. Without a reference, the
    # lines themselves show only about half.
    assert sizes(result, "jitter", "rms_hz") == pytest.approx([0.7e6 if bench == "none" else 1.1e6], rel=0.3)
    assert max(sizes(result, "mains", "amplitude_hz")) == pytest.approx(2.7e6, rel=0.2)
    retardances_rad = [retardance for retardance, _ in truth["retardances_and_axes_rad"]]
    assert sizes(result, "birefringence", "retardance_rad") == pytest.approx(retardances_rad, abs=0.02)
    centres_hz = sizes(result, "grating_centre", "detuning_hz")
    assert centres_hz == pytest.approx(truth["grating_centres_hz"], abs=1.5e9)


@slow_when_sanitized
@pytest.mark.parametrize("design", ["three", "four"])
def test_more_cavities_are_right(design):
    assert all(trial.right and not trial.wrong for trial in run_trials(design, 3, ["reference", "none"]))


@slow_when_sanitized
@pytest.mark.parametrize("change", [light_trials.apodised, light_trials.unmodelled])
def test_an_effect_that_the_model_lacks_only_widens_the_sigmas(change):
    [trial] = run_trials("two", 2, ["reference"], change=change)
    assert trial.right and not trial.wrong


@slow_when_sanitized
def test_strained_gratings_do_not_make_another_order_of_four_cavities_fit(tmp_path):
    lab = light_trials.load_lab()
    reflectivities, lengths_m = lab.bench.DESIGNS["four"]
    lab.bench.DESIGNS["reversed"] = reflectivities, lengths_m[::-1]
    columns, truth = lab.record("reversed", 7000)  # 66, 90, 66 and 90 cm fit it, between gratings of 99.9 %.
    np.savez(tmp_path / "trace.npz", **columns)
    design = write_design(tmp_path / "design.toml", reflectivities, [90, 90, 66, 66], grating_length_mm=5)
    result = etalon_json("fit", tmp_path / "trace.npz", "--design", design, "--ramp", "ramp_v",
                         *BENCHES["none"], status=None)
    assert not score(result, truth, 0).wrong


def test_ripple_does_not_move_a_length():
    [trial] = run_trials("two", 4, ["reference"], effects=["ripple"])
    assert trial.right and all(trial.errors_m < 3 * trial.sigmas_m)
    assert sizes(trial.result, "ripple", "share") == pytest.approx([0.02], rel=0.2)


def test_a_slow_detector_is_measured():
    [trial] = run_trials("two", 4, ["reference"], effects=["detector"])
    assert trial.right and not trial.wrong
    lag_s = np.random.default_rng([4, 3]).uniform(20e-6, 60e-6)  # As the generator draws it.
    assert sizes(trial.result, "lag", "time_constant_s") == pytest.approx([lag_s], rel=0.25)


def test_gratings_of_unknown_length_are_found_and_the_optical_lengths_hold(recording, tmp_path):
    arguments, truth = recording
    design = write_design(tmp_path / "points.toml", truth["nominal_reflectivities"], [90, 66])
    result = etalon_json(*arguments[:3], design, *arguments[4:], *BENCHES["reference"])
    trial = score(result, truth, 0, optical=True)
    assert trial.right and not trial.wrong
    assert any("give grating_length_mm" in warning for warning in result["warnings"])


def test_reflected_light_tells_which_end_is_which(recording, tmp_path):
    arguments, truth = recording
    reverse = write_design(tmp_path / "reverse.toml", [0.89, 0.99, 0.89], [66, 90], grating_length_mm=5)
    result = etalon_json(*arguments[:3], reverse, *arguments[4:], *BENCHES["reflected"])
    assert result["optical_lengths_m"] == pytest.approx(truth["optical_lengths_m"], abs=3e-4)


def test_reflected_light_alone_measures_two_cavities(recording):
    arguments, truth = recording
    trial = score(etalon_json(*arguments, *BENCHES["dips"]), truth, 0)
    assert trial.right and not trial.wrong


@slow_when_sanitized
def test_reflected_light_alone_does_not_reach_the_far_cavities():
    [trial] = run_trials("four", 1, ["dips"], samples=40_000)
    assert trial.result["reason_code"] == "cavity_not_reached"
    assert "cavity 3" in trial.result["reason"] or "cavity 4" in trial.result["reason"]


@pytest.mark.parametrize("entry", [entry for entry in SPECTRA if "lengths" in entry], ids=lambda e: e["file"])
def test_real_devices_are_measured_as_saved(shared, entry, tmp_path):
    lengths = entry["lengths"]
    design = write_design(tmp_path / "design.toml", lengths["reflectivities"], lengths["optical_lengths_cm"])
    result = etalon_json("fit", shared / "spectra" / entry["file"], "--design", design, *entry["fit_flags"])
    assert result["reliable"]
    measured_m = result["optical_lengths_m"]
    assert np.mean(measured_m) == pytest.approx(lengths["mean_optical_length_m"], rel=lengths["tolerance"])
    assert measured_m[-1] / measured_m[0] == pytest.approx(lengths.get("drawn_ratio", 1), abs=1.5e-3)
