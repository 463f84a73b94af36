"""How often `etalon fit` is right about seeded traces of each kind, with no design."""
import collections
import sys
import tempfile
from pathlib import Path

from support.resonance_trials import KINDS, fit, make, outcome

SEEDS = range(20_000, 20_200)  # None of these was looked at while the method was made.


def main():
    failed = False
    with tempfile.TemporaryDirectory() as folder:
        for kind in KINDS:
            trials = (make(kind, seed) for seed in SEEDS)
            outcomes = collections.Counter(outcome(trial, fit(trial, Path(folder))) for trial in trials)
            print(kind.__name__.ljust(24), *(f"{outcomes[word]} {word}" for word in ("right", "short",
                                                                                     "wrong")))
            failed |= outcomes["wrong"] > 0 or outcomes["right"] < 0.95 * len(SEEDS)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
