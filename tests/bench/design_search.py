"""The four-cavity search beside the brute-force baseline, each as a whole process."""
import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from support.baseline_search import baseline_answer, baseline_arguments, build_baseline, design_arguments
from support.programs import BIN, SHARED

REFLECTIVITIES = (0.87, 0.99, 0.99, 0.99, 0.91)
BAND_PM = (20.0208, 1.3347)
LEAST_SPEEDUP = 10
MOST_MEGABYTES = 200


def measure(command):
    """Its output, seconds on the clock and peak megabytes."""
    start = time.perf_counter()
    done = subprocess.run(["/usr/bin/time", "-f", "%M", *command], capture_output=True, text=True, check=True)
    return done.stdout, time.perf_counter() - start, int(done.stderr.split()[-1]) * 1024 / 1e6


def compare(baseline, shortest_cm):
    """Print one row, and return whether it is within the bounds."""
    problem = REFLECTIVITIES, (shortest_cm, 90, 1), BAND_PM
    printed, baseline_s, _ = measure([baseline, *baseline_arguments(*problem)])
    outputs, seconds, megabytes = zip(*(measure([BIN / "etalon", *design_arguments(*problem), "--json"])
                                        for _ in range(9)))
    rejection_db, lengths_cm = baseline_answer(printed)
    result = json.loads(outputs[0])
    best = result["designs"][0]
    agrees = (result["proven"] and abs(best["rejection_db"] - rejection_db) < 0.02
              and [round(100 * length, 6) for length in best["optical_lengths_m"]] == lengths_cm)
    ours_s = statistics.median(seconds)
    print(f"{shortest_cm:2} to 90 cm {(91 - shortest_cm) ** 4:11,} {baseline_s:9.2f} s {ours_s:8.3f} s "
          f"{baseline_s / ours_s:8.0f} x {max(megabytes):5.0f} MB  {'same' if agrees else 'DIFFERENT'}")
    return agrees and baseline_s / ours_s >= LEAST_SPEEDUP and max(megabytes) < MOST_MEGABYTES


def main():
    if not SHARED.is_dir():
        print(f"skipped: needs the baseline in {SHARED}")
        return 0
    with tempfile.TemporaryDirectory() as folder:
        baseline = build_baseline(Path(folder))
        print("Grid            Designs    Baseline     Etalon   Speed-up   Memory  Optimum")
        return 0 if all([compare(baseline, shortest_cm) for shortest_cm in (42, 1)]) else 1


if __name__ == "__main__":
    sys.exit(main())
