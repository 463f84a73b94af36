"""How often `etalon fit` is right on tests/reference/bench_trace.py, and whether its sigmas are honest."""
import argparse
import functools
import sys
from multiprocessing import Pool

import numpy as np

from support import fit_trials

# The least share of seeds that must be right, with a reference and without.
PLAIN = {"two": (0.99, 0.95), "three": (0.97, 0.85), "four": (0.90, 0.60)}
FITTED_ROUND = [fit_trials.drift, fit_trials.hum]
RIGHT_OR_INCONCLUSIVE = [fit_trials.mode_hop, fit_trials.splitting, fit_trials.clipping, fit_trials.no_light,
                         fit_trials.swapped, fit_trials.miscut]
LEAST_WITHIN_TWO_SIGMA = 0.88


def report(pool, design, seeds, reference, trouble, least_right):
    """Print one row, and return whether it is within the bounds."""
    run = functools.partial(fit_trials.run_trial, design, reference=reference, trouble=trouble)
    trials = pool.map(run, seeds, chunksize=1)
    trusted = [trial for trial in trials if trial.reliable]
    right = sum(trial.right for trial in trials)
    wrong = [seed for seed, trial in zip(seeds, trials) if trial.wrong]
    row = (f"{trouble.__name__ if trouble else 'none':10} {design:6} {'yes' if reference else 'no':4}"
           f"{len(trials):6} {right:6} {len(trusted) - right - len(wrong):8} {len(trials) - len(trusted):13}"
           f"{len(wrong):6}")
    honest = True
    if trusted:
        errors = [trial.error for trial in trusted]
        within = np.mean(np.concatenate([trial.deviations for trial in trusted]) < 2)
        honest = trouble is not None or len(trials) < 100 or within >= LEAST_WITHIN_TWO_SIGMA
        row += f"{np.median(errors):9.1e} {max(errors):8.1e} {100 * within:6.0f} %"
    print(row + (f"  wrong: seeds {wrong}" if wrong else ""), flush=True)
    return right >= least_right * len(trials) and honest and not wrong


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=5000)
    parser.add_argument("--seeds", type=int, default=100, help="for each design without trouble")
    parser.add_argument("--trouble-seeds", type=int, default=10, help="for each design and trouble")
    options = parser.parse_args()
    rows = [(design, options.seeds, reference, None, least[0 if reference else 1])
            for reference in (True, False) for design, least in PLAIN.items()]
    rows += [(design, options.trouble_seeds, reference, trouble,
              PLAIN[design][0 if reference else 1] if trouble in FITTED_ROUND else 0)
             for trouble in FITTED_ROUND + RIGHT_OR_INCONCLUSIVE
             for design in ("two", "three") for reference in (True, False)]
    print("Errors are in metres with a reference, and of ratios without. Covered: beyond the bound, but")
    print("within 5 sigma.")
    print("Trouble    Design Ref. Seeds  Right  Covered  Inconclusive Wrong   Median    Worst  2 sigma")
    with Pool() as pool:
        met = [report(pool, design, range(options.first_seed, options.first_seed + count), *rest)
               for design, count, *rest in rows if count]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
