"""Fitting recordings from tests/reference/lab_trace.py, which has the effects of a real bench."""
import importlib.util
import sys
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

from support.fit_trials import load_generator, write_csv
from support.programs import REFERENCE, etalon_json

RIGHT_M = 0.25e-3
WRONG_M = 20e-6
WRONG_SIGMAS = 5
GROUP_INDEX = 1.468

REFERENCE_FLAGS = ["--reference", "reference_v", "--reference-fsr", "200MHz"]
BENCHES = {
    "reference": ["--signal", "detector_v", *REFERENCE_FLAGS],
    "none": ["--signal", "detector_v"],
    "reflected": ["--signal", "detector_v", "--reflected", "reflected_v", *REFERENCE_FLAGS],
    "dips": ["--signal", "reflected_v", "--dips", *REFERENCE_FLAGS],
}
OTHER_DESIGNS = {
    "60/42": ([0.87, 0.99, 0.91], [0.60, 0.42]),
    "30/6/18": ([0.87, 0.99, 0.99, 0.91], [0.30, 0.06, 0.18]),
    "84/42/54/54": ([0.87, 0.99, 0.99, 0.99, 0.91], [0.84, 0.42, 0.54, 0.54]),
    "weak": ([0.5, 0.8, 0.6], [0.45, 0.33]),
}


def load_lab():
    """A copy of lab_trace.py of one's own, whose functions and constants may be replaced."""
    sys.modules["bench_trace"] = load_generator()
    spec = importlib.util.spec_from_file_location("lab_trace", REFERENCE / "lab_trace.py")
    lab = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(lab)
    lab.bench.DESIGNS.update(OTHER_DESIGNS)
    return lab


def short_gratings(lab, _):
    lab.GRATING_M = 0.002


def long_gratings(lab, _):
    lab.GRATING_M = 0.010


def apodised(lab, _):
    """Gratings whose strength is a raised cosine along their length."""
    slices = 64
    shape = np.sin(np.pi * (np.arange(slices) + 0.5) / slices) ** 2

    def sliced(reflectivity, detuning_hz):
        half_trip = np.exp(-2j * np.pi * GROUP_INDEX * lab.GRATING_M * detuning_hz / 299_792_458 / slices)
        echo, through = 0, 1
        for r in np.tanh(np.arctanh(np.sqrt(reflectivity)) * shape / shape.sum()):
            echo = echo * half_trip
            through = through * half_trip * np.sqrt(1 - r * r) / (1 + r * echo)
            echo = half_trip * (r + echo) / (1 + r * echo)
        return -1j * echo, through

    def grating(reflectivity, detuning_hz):
        few_hz = np.linspace(detuning_hz.min(), detuning_hz.max(), 2000)
        return tuple(np.interp(detuning_hz, few_hz, part) for part in sliced(reflectivity, few_hz))

    def penetration_m(reflectivities):
        lags_rad = [-np.angle(1j * sliced(reflectivity, 1e6)[0]) for reflectivity in reflectivities]
        return np.array(lags_rad) * 299_792_458 / (4 * np.pi * GROUP_INDEX * 1e6)

    lab.grating, lab.penetration_m = grating, penetration_m


def unmodelled(lab, rng):
    """What the fit has no model of: 3 % of flicker in the power, a ringing amplifier, and a 1 % side mode."""
    plain = lab.record

    def record(*arguments, **options):
        columns, truth = plain(*arguments, **options)
        volts = columns["detector_v"]
        dark = np.quantile(volts, 0.3)
        side_mode = 0.01 * np.roll(volts - dark, rng.integers(5000, 50_000))
        flicker = lab.noise(rng, len(volts), 1.1e-5, lambda f: (f > 1) / np.sqrt(f + 1e-9))
        ringing = [1, -2 * 0.85 * np.cos(0.5), 0.85**2]
        light = lfilter([sum(ringing)], ringing, (volts - dark + side_mode) * (1 + 0.03 * flicker))
        return {**columns, "detector_v": lab.bench.digitise(dark + light, 8, rng)}, truth

    lab.record = record


def write_recording(folder, design, seed, strength=1.0, change=None, **options):
    """Write a recording with every channel, and its design. Returns `etalon`'s arguments and the truth."""
    lab = load_lab()
    if change:
        change(lab, np.random.default_rng([seed, 99]))
    columns, truth = lab.record(design, seed, True, strength=strength, reflection=True, **options)
    write_csv(folder / "trace.csv", columns)
    (folder / "design.toml").write_text(lab.design_text(truth))
    return ["fit", folder / "trace.csv", "--design", folder / "design.toml", "--ramp", "ramp_v"], truth


@dataclass
class Trial:
    """How one fit did. Errors are those of the fibre, less the common factor where there is no scale."""
    result: dict
    seconds: float
    errors_m: np.ndarray = field(default_factory=lambda: np.array([]))
    sigmas_m: np.ndarray = field(default_factory=lambda: np.array([]))

    @property
    def trusted(self):
        return self.result["reliable"]

    @property
    def right(self):
        return self.trusted and self.errors_m.max() <= RIGHT_M

    @property
    def wrong(self):
        return self.trusted and any(self.errors_m > np.maximum(WRONG_M, WRONG_SIGMAS * self.sigmas_m))


def score(result, truth, seconds, optical=False):
    """With `optical`, the lengths take in the penetration, and do not rest on the gratings' being uniform."""
    if not result["reliable"]:
        assert result["reason"] and result["reason_code"]
        return Trial(result, seconds)
    optical_m, true_m = np.array(result["optical_lengths_m"]), np.array(truth["optical_lengths_m"])
    factor = true_m.sum() / optical_m.sum() if result["scale"] == "nominal" else 1
    errors_m = (factor * optical_m - true_m) / GROUP_INDEX
    if not optical:
        errors_m = np.subtract(result["fibre_lengths_m"], truth["fibre_lengths_m"])
        errors_m += (factor - 1) * optical_m / GROUP_INDEX
    return Trial(result, seconds, abs(errors_m), np.array(result["optical_length_sigmas_m"]) / GROUP_INDEX)


def run_trials(design, seed, benches, strength=1.0, change=None, **options):
    """One recording, fitted as each of the BENCHES would see it."""
    trials = []
    with tempfile.TemporaryDirectory() as folder:
        arguments, truth = write_recording(Path(folder), design, seed, strength, change, **options)
        for bench in benches:
            start = time.perf_counter()
            result = etalon_json(*arguments, *BENCHES[bench], status=None)
            trials.append(score(result, truth, time.perf_counter() - start, optical=change is apodised))
    return trials
