"""Many random designs and targets, and the paper's order of 600. An argument scales the counts."""
import random
import sys
import tempfile
from pathlib import Path

import numpy as np

from support.baseline_search import build_baseline, design_arguments, excess_over_baseline_db, random_problem
from support.matrix_model import field_by_matrices, write_columns
from support.programs import etalon_json, write_design


def searches_agree(folder, count):
    baseline, chance = build_baseline(folder), random.Random(2)
    problems = [random_problem(chance, 1 + trial % 4) for trial in range(count)]
    gap_db, problem = max((abs(excess_over_baseline_db(baseline, problem)), problem) for problem in problems)
    print(f"Searches: {count} random problems, at most {gap_db:.4f} dB from brute force, at {problem}")
    return gap_db < 0.02


def lengths_come_back(folder, count):
    chance, recovered = random.Random(3), 0
    for _ in range(count):
        reflectivities = [round(chance.uniform(0.6, 0.99), 3) for _ in range(4)]
        lengths_cm = [chance.randint(1, 90) for _ in range(3)]
        reach_hz = chance.uniform(5e8, 1.5e9)
        detuning_hz = np.linspace(-reach_hz, reach_hz, chance.randint(1000, 5000))
        power = abs(field_by_matrices(reflectivities, lengths_cm, detuning_hz)) ** 2
        target = write_columns(folder / "power.csv", detuning_hz=detuning_hz, power=power)
        best = etalon_json(*design_arguments(reflectivities, (1, 90, 1)), "--target", target)["designs"][0]
        if np.allclose(100 * np.array(best["optical_lengths_m"]), lengths_cm):
            recovered += 1
        else:
            print(f"  {lengths_cm} cm came back as {best}")
    print(f"Targets: power alone gave back the three lengths in {recovered} of {count}")
    return recovered == count


def order_600_works(folder):
    design = write_design(folder / "equal.toml", (0.87, 0.99, 0.91), (90, 90))
    etalon_json("target", design, "--out", folder / "target.csv")
    percent = etalon_json("identify", folder / "target.csv", "--order", 600)["fit_percent"]
    print(f"Order 600: the paper's target is fitted to {percent:.5f} %")
    return percent >= 99.96


def main(scale=1.0):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        passed = [searches_agree(folder, round(300 * scale)), lengths_come_back(folder, round(30 * scale)),
                  order_600_works(folder)]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main(*map(float, sys.argv[1:])))
