"""trimming.py [ROW...] [--seeds N]: trims from random phases, judged by the simulator's truth."""
import argparse
import statistics
import tempfile
from pathlib import Path

from support.programs import etalon_json
from support.trim_trials import FOUR, THREE, TWO, trim_bench

FIRST_SEED = 9300
DESIGNS = {"two": TWO, "three": THREE, "four": FOUR}
LIGHTS = {"piezo": ["--actuators", "piezo"], "heater": ["--actuators", "heater"],
          "real": ["--actuators", "piezo", "--realistic", "--reference"]}


def trial(design, options, seed, *trim_options):
    """The result, and by how many decibels the true rejection falls short of the best."""
    with tempfile.TemporaryDirectory() as folder:
        with trim_bench(Path(folder), design, "--seed", seed, *options) as (simulator, daemon, path):
            result = etalon_json("trim", "--design", path, "--socket", daemon.socket, *trim_options,
                                 status=None, timeout=3600)
            truly = design.truly(simulator.truth())
    return result, truly.now()[0] - (truly.best_db() if "--realistic" in options else design.designed_db())


def ending(result):
    return result.get("reason_code") or result.get("error_name") or "trimmed"


def reach(light, name, seeds):
    allowed_db = 3 if light == "real" else 1
    sweeps, misses = [], []
    for seed in range(FIRST_SEED, FIRST_SEED + seeds):
        result, short_db = trial(DESIGNS[name], LIGHTS[light], seed)
        if "sweeps" in result and short_db <= allowed_db:
            sweeps.append(result["sweeps"])
        else:
            misses.append(f"{seed}: {short_db:.1f} dB short, {ending(result)}")
    print(f"{light}-{name}: {len(sweeps)} of {seeds} within {allowed_db} dB, in a median of",
          f"{statistics.median(sweeps or [0]):.0f} sweeps and {max(sweeps, default=0)} at most", misses,
          flush=True)


def hold(light, name, drift, duration):
    result, short_db = trial(DESIGNS[name], [*LIGHTS[light], "--trouble", f"drift={drift}"], FIRST_SEED,
                             "--hold", duration)
    print(f"{light}-{name}, drift up to {drift} rad/s: held for {result.get('held_s', 0):.0f} s,",
          f"within 1 dB in {result.get('held_share') or 0:.1%} of the sweeps,",
          f"{short_db:.1f} dB short at the end, {ending(result)}", flush=True)


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("rows", nargs="*", help="such as piezo-two, or heater-two-0.005-1h for a hold")
parser.add_argument("--seeds", type=int, default=20)
arguments = parser.parse_args()
for row in arguments.rows or [*(f"{light}-{name}" for light in LIGHTS for name in DESIGNS),
                              *(f"heater-{name}-0.002-1h" for name in DESIGNS),
                              *(f"{light}-four-{drift}-2min" for light in ("piezo", "heater")
                                for drift in (0.01, 0.03, 0.1))]:
    words = row.split("-")
    if len(words) == 2:
        reach(*words, arguments.seeds)
    else:
        hold(*words)
