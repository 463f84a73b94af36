"""The four-cavity search beside the brute-force baseline, each as a whole process."""
import json
import statistics
import sys
import tempfile
from pathlib import Path

from support.baseline_search import baseline_answer, baseline_arguments, build_baseline, design_arguments
from support.programs import BIN
from support.timing import measure

REFLECTIVITIES = (0.87, 0.99, 0.99, 0.99, 0.91)
BAND_PM = (20.0208, 1.3347)
LEAST_SPEEDUP = 10
MOST_MEGABYTES = 200


def compare(baseline, shortest_cm):
    """Print one grid's figures, and return whether they are within the bounds."""
    problem = REFLECTIVITIES, (shortest_cm, 90, 1), BAND_PM
    printed, baseline_s, baseline_cpu_s, _ = measure([baseline, *baseline_arguments(*problem)])
    outputs, *figures = zip(*(measure([BIN / "etalon", *design_arguments(*problem), "--json"])
                              for _ in range(9)))
    clock_s, cpu_s, megabytes = map(statistics.median, figures)
    rejection_db, lengths_cm = baseline_answer(printed)
    result = json.loads(outputs[0])
    best = result["designs"][0]
    agrees = (result["proven"] and abs(best["rejection_db"] - rejection_db) < 0.02
              and [round(100 * length, 6) for length in best["optical_lengths_m"]] == lengths_cm)
    print(f"{shortest_cm} to 90 cm, {(91 - shortest_cm) ** 4:,} designs: "
          f"{'the same' if agrees else 'A DIFFERENT'} optimum, in {megabytes:.0f} MB")
    for name, theirs_s, ours_s in ("clock", baseline_s, clock_s), ("CPU", baseline_cpu_s, cpu_s):
        print(f"  {name:5}  baseline {theirs_s:6.2f} s  etalon {ours_s:.3f} s  {theirs_s / ours_s:5.0f} x")
    return agrees and baseline_s / clock_s >= LEAST_SPEEDUP and megabytes < MOST_MEGABYTES


def main():
    with tempfile.TemporaryDirectory() as folder:
        baseline = build_baseline(Path(folder))
        return 0 if all([compare(baseline, shortest_cm) for shortest_cm in (42, 1)]) else 1


if __name__ == "__main__":
    sys.exit(main())
