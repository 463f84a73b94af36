"""How often `etalon fit` is right about seeded traces of each kind, with no design."""
import argparse
import sys
import tempfile
from pathlib import Path

from support.resonance_trials import KINDS, fit_each, make, outcome

LEAST_RIGHT = 0.95


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=50_000, help="the method was tuned on lower ones")
    parser.add_argument("--seeds", type=int, default=200, help="for each kind")
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    failed = False
    for kind in KINDS:
        trials = [make(kind, seed) for seed in seeds]
        with tempfile.TemporaryDirectory() as folder:
            outcomes = list(map(outcome, trials, fit_each(trials, Path(folder))))
        wrong = [seed for seed, word in zip(seeds, outcomes) if word == "wrong"]
        counts = (f"{outcomes.count(word)} {word}" for word in ("right", "short", "wrong"))
        print(kind.__name__.ljust(24), *counts, wrong or "", flush=True)
        failed |= bool(wrong) or outcomes.count("right") < LEAST_RIGHT * len(seeds)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
