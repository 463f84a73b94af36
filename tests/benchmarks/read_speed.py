"""Two million rows of CSV: `etalon inspect`, start-up and all, against numpy.loadtxt alone."""
import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from support.programs import BIN

LEAST_RATIO = 2
STYLES = {"short numbers": "%.8g", "a scope's exponents": "%+.7E", "NumPy's 19 digits": "%.18e"}


def write_table(path, rows, style):
    random = np.random.default_rng(1)
    table = np.column_stack([np.arange(rows) * 1e-6 - 1, random.normal(size=rows), random.uniform(size=rows)])
    line = ",".join([style] * 3) + "\n"
    with path.open("w") as file:
        file.write("time_s,detector,ramp\n")
        for part in np.array_split(table, 100):
            file.write(line * len(part) % tuple(part.ravel()))


def time_loadtxt(path):
    start = time.process_time()
    table = np.loadtxt(path, delimiter=",", skiprows=1)
    return time.process_time() - start, table


def time_inspect(path):
    """Seconds of CPU, peak megabytes and the result."""
    command = ["/usr/bin/time", "-f", "%U %S %M", BIN / "etalon", "inspect", path, "--json"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    user_s, system_s, peak_kib = map(float, done.stderr.split()[-3:])
    return max(user_s + system_s, 0.01), peak_kib * 1024 / 1e6, json.loads(done.stdout)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=2_000_000)
    rows = parser.parse_args().rows
    print(f"{rows} rows of 3 columns, which take {24 * rows / 1e6:.0f} MB as doubles; CPU time, best of 3")
    ratios = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "trace.csv"
        for name, style in STYLES.items():
            write_table(path, rows, style)
            numpy_s, table = min((time_loadtxt(path) for _ in range(3)), key=lambda run: run[0])
            etalon_s, peak_mb, trace = min((time_inspect(path) for _ in range(3)), key=lambda run: run[0])
            assert trace["samples"] == rows
            assert [channel["max"] for channel in trace["channels"]] == list(table[:, 1:].max(axis=0))
            ratios.append(numpy_s / etalon_s)
            print(f"{name}, {path.stat().st_size / 1e6:.0f} MB: etalon {etalon_s:.2f} s in {peak_mb:.0f} MB, "
                  f"numpy.loadtxt {numpy_s:.2f} s, {ratios[-1]:.1f} times as fast")
    return 0 if min(ratios) >= LEAST_RATIO else f"a ratio is below {LEAST_RATIO}"


if __name__ == "__main__":
    sys.exit(main())
