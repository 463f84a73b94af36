"""Fitting recordings from tests/reference/bench_trace.py, with troubles added, and scoring the results."""
import functools
import importlib.util
import itertools
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from support.programs import REFERENCE, etalon_json, write_design

LENGTH_BOUND_M = 50e-6
RATIO_BOUND = 2e-4


def load_generator():
    """A copy of bench_trace.py of one's own, whose functions may be replaced."""
    spec = importlib.util.spec_from_file_location("bench_trace", REFERENCE / "bench_trace.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def drift(generator, rng):
    """Up to 0.08 rad/s in each cavity."""
    still = generator.transmission

    def transmission(reflectivities, lengths_m, phases_rad, detuning_hz, survival):
        time_s = np.linspace(-1.1, 1.1, len(detuning_hz))
        drifting = [phase + rng.uniform(-0.08, 0.08) * time_s for phase in phases_rad]
        return still(reflectivities, lengths_m, drifting, detuning_hz, survival)

    generator.transmission = transmission


def hum(generator, rng):
    """1 % of each channel's range, at 50 or 60 Hz."""
    quiet, mains_hz = generator.digitise, rng.choice([50, 60])

    def digitise(volts, *more):
        angle = 2 * np.pi * mains_hz * np.linspace(0, 2.2, len(volts)) + rng.uniform(0, 7)
        return quiet(volts + 0.01 * np.ptp(volts) * np.sin(angle), *more)

    generator.digitise = digitise


def mode_hop(generator, rng):
    """A jump of 20 MHz to 50 GHz, at one frequency on both slopes."""
    smooth = generator.laser_detuning_hz

    def laser_detuning_hz(*arguments):
        detuning_hz = smooth(*arguments)
        return detuning_hz + (detuning_hz > rng.uniform(-4e9, 4e9)) * 10 ** rng.uniform(7.3, 10.7)

    generator.laser_detuning_hz = laser_detuning_hz


def splitting(generator, rng):
    """10 to 50 % of the light in a second polarisation, whose phases differ by up to 0.03 to 3 rad."""
    single = generator.transmission

    def transmission(reflectivities, lengths_m, phases_rad, *more):
        other_rad = phases_rad + 3 * 10 ** rng.uniform(-2, 0) * rng.uniform(-1, 1, len(phases_rad))
        share = rng.uniform(0.1, 0.5)
        return ((1 - share) * single(reflectivities, lengths_m, phases_rad, *more)
                + share * single(reflectivities, lengths_m, other_rad, *more))

    generator.transmission = transmission


def alter_detector(generator, alter):
    plain = generator.record

    def record(*arguments):
        columns, truth = plain(*arguments)
        return {**columns, "detector_v": alter(columns["detector_v"])}, truth

    generator.record = record


def clipping(generator, rng):
    """At 20 to 80 % of the highest peak, and not declared."""
    alter_detector(generator, lambda volts: np.minimum(volts, rng.uniform(0.2, 0.8) * volts.max()))


def no_light(generator, rng):
    alter_detector(generator, lambda volts: 0.005 * np.round(rng.normal(0, 0.6, len(volts))))


def rebuild(generator, alter):
    """Changes the lengths that are built, and not the design."""
    for name, (reflectivities, lengths_m) in generator.DESIGNS.items():
        generator.DESIGNS[name] = reflectivities, alter(list(lengths_m))


def swapped(generator, _):
    """The first and the last cavity."""
    rebuild(generator, lambda lengths_m: lengths_m[-1:] + lengths_m[1:-1] + lengths_m[:1])


def miscut(generator, rng):
    """One cavity by 1 to 10 cm."""
    def alter(lengths_m):
        lengths_m[rng.integers(len(lengths_m))] += rng.choice([-1, 1]) * rng.uniform(0.01, 0.1)
        return lengths_m

    rebuild(generator, alter)


@functools.lru_cache(maxsize=1)
def time_texts(first, last, samples):
    return [f"{time_s:.8g}" for time_s in np.linspace(first, last, samples).tolist()]


def write_csv(path, columns):
    """As bench_trace.py writes it, but formatting each of a channel's few codes only once."""
    time_s, *channels = columns.values()
    texts = [time_texts(time_s[0], time_s[-1], len(time_s))]
    for volts in channels:
        codes, indices = np.unique(volts, return_inverse=True)
        texts.append(np.array([f"{code:.8g}" for code in codes], dtype=object)[indices])
    path.write_text("\n".join(map(",".join, itertools.chain([columns], zip(*texts)))) + "\n")


def write_case(folder, design, seed, reference, trouble=None, samples=200_000):
    """Write a recording and its design. Returns the arguments of `etalon`, and the true lengths."""
    generator = load_generator()
    reflectivities, lengths_m = generator.DESIGNS[design]
    if trouble:
        trouble(generator, np.random.default_rng([seed, 1]))
    columns, truth = generator.record(design, seed, reference, 8, samples)
    write_csv(folder / "trace.csv", columns)
    write_design(folder / "design.toml", reflectivities, [100 * length for length in lengths_m])
    arguments = ["fit", folder / "trace.csv", "--design", folder / "design.toml"]
    arguments += ["--signal", "detector_v", "--ramp", "ramp_v"]
    if reference:
        arguments += ["--reference", "reference_v", "--reference-fsr", "200MHz"]
    return arguments, np.array(truth["optical_lengths_m"])


@dataclass
class Trial:
    """How one fit did. Without a reference, errors are those of the ratio of every pair of lengths."""
    reliable: bool
    bound: float
    error: float = np.inf
    reason_code: str = ""
    deviations: tuple = ()  # Each length's error over its stated sigma.

    @property
    def right(self):
        return self.reliable and self.error <= self.bound

    @property
    def wrong(self):
        return self.reliable and self.error > self.bound and max(self.deviations) > 5


def run_trial(design, seed, reference, trouble=None):
    with tempfile.TemporaryDirectory() as folder:
        arguments, true_m = write_case(Path(folder), design, seed, reference, trouble)
        result = etalon_json(*arguments, status=None)
    bound = LENGTH_BOUND_M if reference else RATIO_BOUND
    if not result["reliable"]:
        assert result["reason"]
        return Trial(False, bound, reason_code=result["reason_code"])
    lengths_m = np.array(result["optical_lengths_m"])
    if not reference:
        true_m *= lengths_m.sum() / true_m.sum()
    error = np.abs(lengths_m - true_m).max() if reference else np.ptp(np.log(lengths_m / true_m))
    deviations = np.abs(lengths_m - true_m) / result["optical_length_sigmas_m"]
    return Trial(True, bound, error, deviations=tuple(deviations))
