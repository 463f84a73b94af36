"""How often `etalon fit` is right on tests/reference/lab_trace.py, and whether its sigmas are honest."""
import argparse
import functools
import sys
from collections import Counter
from multiprocessing import Pool

import numpy as np

from support import light_trials
from support.light_trials import run_trials

# The least share of seeds that must be right on each bench.
USUAL = {"two": {"reference": 0.97, "none": 0.90},
         "three": {"reference": 0.85, "none": 0.65},
         "four": {"reference": 0.60, "none": 0.35, "reflected": 0.80}}
# Here none may be wrong: a design, the strength of the effects, and a change to the generator.
HARSH = [("two", 3, None), ("three", 3, None), ("four", 3, None),
         *((design, 1, None) for design in light_trials.OTHER_DESIGNS),
         *(("three", 1, change) for change in (light_trials.short_gratings, light_trials.long_gratings,
                                               light_trials.apodised, light_trials.unmodelled))]
LEAST_WITHIN_TWO_SIGMA = 0.9
MOST_SIGMA_OVER_ERROR = 5


def report(name, bench, seeds, trials, least_right):
    """Print one row, and return whether it is within the bounds."""
    right = sum(trial.right for trial in trials)
    wrong = [seed for seed, trial in zip(seeds, trials) if trial.wrong]
    refusals = Counter(trial.result["reason_code"] for trial in trials if not trial.trusted)
    row = (f"{name:24} {bench:10}{len(trials):5} {right:6} "
           f"{len(trials) - refusals.total() - right - len(wrong):8} {refusals.total():8} {len(wrong):6} "
           f"{np.median([trial.seconds for trial in trials]):6.2f}")
    errors_m, sigmas_m = (np.concatenate([getattr(trial, part) for trial in trials])
                          for part in ("errors_m", "sigmas_m"))
    honest = True
    if errors_m.size:
        within = np.mean(errors_m < 2 * sigmas_m)
        row += (f" {1e6 * np.median(errors_m):7.0f} {1e6 * errors_m.max():6.0f} "
                f"{1e6 * np.median(sigmas_m):6.0f} {100 * within:6.0f} %")
        honest = len(trials) < 100 or (within >= LEAST_WITHIN_TWO_SIGMA and
                                       np.median(sigmas_m) <= MOST_SIGMA_OVER_ERROR * np.median(errors_m))
    print(row, dict(refusals) or "", f"wrong: seeds {wrong}" if wrong else "", flush=True)
    return right >= least_right * len(trials) and honest and not wrong


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=7000)
    parser.add_argument("--seeds", type=int, default=100, help="for each usual design")
    parser.add_argument("--harsh-seeds", type=int, default=10, help="for each harsher case")
    options = parser.parse_args()
    cases = [(design, 1, None, options.seeds, benches) for design, benches in USUAL.items()]
    cases += [(*case, options.harsh_seeds, {"reference": 0, "none": 0}) for case in HARSH]
    print("Errors and sigmas are in micrometres of fibre. Covered: beyond 0.25 mm, but within 5 sigma.")
    print("Case                     Bench     Seeds  Right  Covered  Refused  Wrong Time/s  Median  Worst"
          "  Sigma  2 sigma")
    met = []
    with Pool() as pool:
        for design, strength, change, count, benches in cases:
            seeds = range(options.first_seed, options.first_seed + count)
            run = functools.partial(run_trials, design, benches=benches, strength=strength, change=change)
            name = f"{design} {change.__name__ if change else '' if strength == 1 else f'x {strength}'}"
            for bench, trials in zip(benches, zip(*pool.map(run, seeds, chunksize=1))):
                met.append(report(name, bench, seeds, trials, benches[bench]))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
