"""symptoms.py [REASON_CODE...]: draws the bad traces of docs/symptoms.md into docs/symptoms.

Each is fitted first, and is drawn only if `etalon fit` gives the reason_code that the picture is named for.
"""
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from support.fit_trials import no_light, swapped, write_case
from support.programs import PROJECT, etalon_json

PICTURES = PROJECT / "docs/symptoms"
SEED = 1
TURN_S = 1.0


def alter_sweep(generator, alter):
    plain = generator.laser_detuning_hz
    generator.laser_detuning_hz = lambda *arguments: alter(plain(*arguments))


def unplugged(channel):
    def trouble(generator, rng):
        plain = generator.record

        def record(*arguments):
            columns, truth = plain(*arguments)
            noise_v = 0.002 * np.round(rng.normal(0, 0.6, len(columns[channel])))
            return {**columns, channel: noise_v}, truth

        generator.record = record

    return trouble


def overdriven(generator, _):
    """Lines of up to 100 V in a range of 1 V. The sweep is short, or enough would be left to fit."""
    plain = generator.digitise

    def digitise(volts, *more):
        if np.ptp(volts) < 2 * generator.RAMP_VPP:  # The ramp.
            return plain(volts, *more)
        return np.minimum(plain(np.minimum(100 * (volts - volts.min()), 1.1), *more), 1)

    generator.digitise = digitise
    alter_sweep(generator, lambda detuning_hz: detuning_hz / 20)


def short_sweep(generator, _):
    alter_sweep(generator, lambda detuning_hz: detuning_hz / 40)


def hopping(generator, _):
    """A jump after every 4 GHz of the sweep."""
    alter_sweep(generator, lambda detuning_hz: detuning_hz + 31.37e9 * np.floor(detuning_hz / 4e9) ** 2)


def fast_drift(generator, _):
    """2 rad/s, in opposite senses in the two cavities."""
    still = generator.transmission

    def transmission(reflectivities, lengths_m, phases_rad, detuning_hz, survival):
        drift_rad = 2 * np.linspace(-1.1, 1.1, len(detuning_hz))
        drifting = [phases_rad[0] + drift_rad, phases_rad[1] - drift_rad]
        return still(reflectivities, lengths_m, drifting, detuning_hz, survival)

    generator.transmission = transmission


def another_etalon(generator, _):
    generator.DESIGNS["two"] = [0.87, 0.95, 0.95, 0.91], [0.37, 0.23, 0.52]


def middle_grating_missing(generator, _):
    generator.DESIGNS["two"] = [0.87, 0.91], [1.56]


def doubled(generator, _):
    generator.DESIGNS["two"] = [0.87, 0.99, 0.91], [0.90, 1.32]


@dataclass(frozen=True)
class Symptom:
    trouble: Callable | None = None
    design: str = "two"
    reference: bool = True
    samples: int = 60_000
    channel: str = "detector_v"
    shown_s: tuple[float, float] = (0.4, 0.55)


BOTH_SLOPES_S = (0, 2 * TURN_S)
SYMPTOMS = {
    "good": Symptom(),
    "no_light": Symptom(no_light),
    "no_ramp": Symptom(unplugged("ramp_v"), channel="ramp_v", shown_s=BOTH_SLOPES_S),
    "no_fringes": Symptom(unplugged("reference_v"), channel="reference_v"),
    "undersampled": Symptom(samples=1200, reference=False),
    "clipped": Symptom(overdriven, reference=False, shown_s=(0, TURN_S)),
    "too_few_resonances": Symptom(short_sweep, reference=False, shown_s=BOTH_SLOPES_S),
    "mode_hop": Symptom(hopping, reference=False, shown_s=(0.1, 0.9)),
    "slopes_disagree": Symptom(fast_drift, shown_s=BOTH_SLOPES_S),
    "no_match": Symptom(another_etalon),
    "missing_grating": Symptom(middle_grating_missing),
    "doubled_cavity": Symptom(doubled),
    "wrong_order": Symptom(swapped),
    "no_scale": Symptom(design="one", reference=False),
}


def draw(trace, symptom, path):
    table = np.genfromtxt(trace, delimiter=",", names=True)
    start_s, end_s = symptom.shown_s
    shown = table[(table["time_s"] >= start_s) & (table["time_s"] <= end_s)]
    figure = Figure(figsize=(3.4, 1.3), dpi=100, layout="constrained")
    axes = figure.subplots()
    marker = "." if len(shown) < 200 else ""
    axes.plot(shown["time_s"], shown[symptom.channel], color="#1f6fc5", linewidth=0.7, marker=marker, ms=3)
    if start_s < TURN_S < end_s and symptom.channel == "detector_v":
        axes.axvline(TURN_S, color="grey", linewidth=0.7, linestyle="--")
    if np.ptp(shown[symptom.channel]) < 0.035:  # Noise alone would fill the axes, and pass for a signal.
        axes.set_ylim(-0.1, 0.1)
    axes.set_xlim(start_s, end_s)
    axes.set_xlabel("time / s", fontsize=7, labelpad=1)
    axes.set_ylabel(symptom.channel.replace("_v", " / V"), fontsize=7, labelpad=1)
    axes.tick_params(labelsize=7)
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, metadata={"Software": None})


def check_and_draw(name):
    symptom = SYMPTOMS[name]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        arguments, _ = write_case(
            folder, symptom.design, SEED, symptom.reference, symptom.trouble, symptom.samples
        )
        given = etalon_json(*arguments, status=None).get("reason_code", "good")
        if given == name:
            draw(folder / "trace.csv", symptom, PICTURES / f"{name}.png")
    print(f"{name}: {'drawn' if given == name else 'NOT DRAWN, as the fit gives ' + given}", flush=True)
    return given == name


if __name__ == "__main__":
    PICTURES.mkdir(exist_ok=True)
    drawn = [check_and_draw(name) for name in sys.argv[1:] or SYMPTOMS]
    sys.exit(0 if all(drawn) else 1)
