"""A 12-million-point record from an emulated Rigol DS1000Z: our scope driver against PyVISA-py.

Both read the same shot in the same chunks of 250,000 points, and each is given its best of fifteen. The times
are those of umockdev and the host's code, not of a real cable, which would limit both.
"""
import json
import subprocess
import sys
import tempfile

from support.programs import BIN
from support.usb_bench import UsbBench

POINTS = 12_000_000

PEER = """
import json, sys, time
import numpy as np
scope = visa.open_resource(sys.argv[1], timeout=60_000, write_termination="\\n")
points = int(sys.argv[2])
if len(sys.argv) > 3:
    scope.chunk_size = int(sys.argv[3])
times = []
for _ in range(3):
    start = time.perf_counter()
    chunks = []
    for first in range(0, points, 250_000):
        scope.write(f":WAV:STAR {first + 1}")
        scope.write(f":WAV:STOP {first + 250_000}")
        chunks.append(scope.query_binary_values(":WAV:DATA?", datatype="B", container=np.array))
    codes = np.concatenate(chunks)
    times.append(time.perf_counter() - start)
scope.close()
print(json.dumps({"seconds": min(times), "points": len(codes), "sum": int(codes.sum(dtype=np.uint64))}))
"""


def read_with_driver(bench):
    with tempfile.NamedTemporaryFile("r") as memory:
        command = ["/usr/bin/time", "-f%M", "-o", memory.name,
                   BIN / "usb-read", bench.resources["scope"], str(POINTS), str(bench.speed)]
        done = subprocess.run(command, env=bench.environment, stdout=subprocess.PIPE, timeout=600, check=True)
        return {**json.loads(done.stdout), "peak_bytes": 1024 * int(memory.read())}


def read_with_pyvisa(bench, *chunk_size):
    peer = bench.python(PEER, bench.resources["scope"], POINTS, *chunk_size)
    return json.loads(peer.communicate(timeout=600)[0])


def main():
    readers = {"Etalon": read_with_driver,
               "PyVISA-py as it comes": read_with_pyvisa,
               "PyVISA-py, chunk_size 1 MiB": lambda bench: read_with_pyvisa(bench, 1 << 20)}
    with UsbBench(scope="rigol", flawless=True) as bench:
        # In turns, so that a change in the machine's load falls on all alike.
        rounds = [{name: read(bench) for name, read in readers.items()} for _ in range(5)]
    seconds = {name: min(each[name]["seconds"] for each in rounds) for name in readers}
    for name, time_s in seconds.items():
        print(f"{name:30}{time_s:7.3f} s{time_s / seconds['Etalon']:6.1f}")
    speed_up = seconds["PyVISA-py as it comes"] / seconds["Etalon"]
    peak_bytes = max(each["Etalon"]["peak_bytes"] for each in rounds)
    same = all((run["points"], run["sum"]) == (POINTS, each["Etalon"]["sum"])
               for each in rounds for run in each.values())
    print(f"{speed_up:.1f} times as fast as PyVISA-py as it comes (bound: 2); the same codes: {same}")
    tuned = seconds["PyVISA-py, chunk_size 1 MiB"] / seconds["Etalon"]
    print(f"{tuned:.2f} times as fast as with chunks of 1 MiB (bound: 1)")
    print(f"peak memory {peak_bytes / 1e6:.1f} MB, {peak_bytes / POINTS:.2f} times the record (bound: 4)")
    return 0 if same and speed_up >= 2 and tuned >= 1 and peak_bytes < 4 * POINTS else 1


if __name__ == "__main__":
    sys.exit(main())
