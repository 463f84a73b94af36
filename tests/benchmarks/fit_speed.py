"""The whole of `etalon fit`, from the CSV, beside the last step alone of tests/reference/baseline_fit.py."""
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from support.fit_trials import write_case
from support.programs import BIN, REFERENCE

SEEDS = range(3)
LEAST_SPEEDUP = 2
MOST_GROWTH = 10


def measure_fit(design, seed, reference=True, samples=200_000):
    """Seconds on the clock, the best of three, and peak megabytes."""
    seconds = []
    with tempfile.TemporaryDirectory() as folder:
        arguments, _ = write_case(Path(folder), design, seed, reference, samples=samples)
        command = ["/usr/bin/time", "-f", "%M", BIN / "etalon", *arguments, "--json"]
        for _ in range(3):
            start = time.perf_counter()
            done = subprocess.run(command, capture_output=True, text=True, check=True)
            seconds.append(time.perf_counter() - start)
    return min(seconds), int(done.stderr.split()[-1]) * 1024 / 1e6


def baseline_seconds(design, seed):
    command = [sys.executable, REFERENCE / "baseline_fit.py", design, str(seed)]
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "1"}
    return json.loads(subprocess.check_output(command, env=environment))["seconds"]


def compare(design):
    """Print one row, and return whether it is within the bounds."""
    baseline_s = statistics.median(baseline_seconds(design, seed) for seed in SEEDS)
    runs = [measure_fit(design, seed) for seed in SEEDS]
    ours_s = statistics.median(seconds for seconds, _ in runs)
    unreferenced_s = statistics.median(measure_fit(design, seed, reference=False)[0] for seed in SEEDS)
    time_growth, memory_growth = (
        large / small for large, small in zip(measure_fit(design, SEEDS[0], samples=2_000_000), runs[0]))
    print(f"{design:6} {baseline_s:7.2f} s {ours_s:6.3f} s {baseline_s / ours_s:7.1f} x {runs[0][1]:4.0f} MB "
          f"{time_growth:9.1f} x {memory_growth:5.1f} x {unreferenced_s:11.3f} s", flush=True)
    return baseline_s / ours_s >= LEAST_SPEEDUP and max(time_growth, memory_growth) <= MOST_GROWTH


def main():
    print("                                           10 x samples:")
    print("Design  Baseline   Etalon  Speed-up  Memory        time  memory  No reference")
    return 0 if all([compare(design) for design in ("two", "three", "four")]) else 1


if __name__ == "__main__":
    sys.exit(main())
