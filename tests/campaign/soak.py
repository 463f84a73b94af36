"""soak.py [SCANS]: many scans before 50 observers, of whom 10 never read; then `status` during fits."""
import contextlib
import os
import selectors
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np

from support.bench import Daemon
from support.quick_bench import DESIGN, quick_bench

MOST_GROWTH_MB = 2
MOST_SLOWDOWN = 10


def usage(daemon):
    """Resident megabytes, threads and descriptors."""
    process = Path(f"/proc/{daemon.process.pid}")
    pages = int((process / "statm").read_text().split()[1])
    megabytes = pages * os.sysconf("SC_PAGESIZE") / 1e6
    return megabytes, len(os.listdir(process / "task")), len(os.listdir(process / "fd"))


@contextlib.contextmanager
def observers(daemon, reading, deaf):
    with contextlib.ExitStack() as stack, selectors.DefaultSelector() as selector:
        for number in range(reading + deaf):
            client = stack.enter_context(daemon.connect())
            client.call("subscribe")
            if number < reading:
                selector.register(client.socket, selectors.EVENT_READ)
        done = threading.Event()

        def drain():
            while not done.wait(0.05):
                for key, _ in selector.select(0):
                    key.fileobj.recv(1 << 20)

        reader = threading.Thread(target=drain)
        reader.start()
        try:
            yield
        finally:
            done.set()
            reader.join()


def soak(folder, scans):
    samples = []
    with quick_bench(folder) as (_, daemon), observers(daemon, 40, 10), daemon.connect() as steady:
        for number in range(scans):
            job = daemon.scan(design=DESIGN if number % 20 == 0 else None)  # Each from a new client.
            assert job["state"] == "done", job
            steady.call("status")
            samples.append(usage(daemon))
    tenth = scans // 10
    early, late = np.median(samples[tenth:2 * tenth], axis=0), np.median(samples[-tenth:], axis=0)
    print(f"{scans} scans before 50 observers, from the second tenth to the last:")
    print(f"  memory {early[0]:.1f} to {late[0]:.1f} MB, threads {early[1]:.0f} to {late[1]:.0f}, "
          f"descriptors {early[2]:.0f} to {late[2]:.0f}")
    return late[0] - early[0] < MOST_GROWTH_MB and (late[1:] == early[1:]).all()


def timed_status(client):
    time.sleep(0.001)
    began = time.perf_counter()
    queue = client.call("status")["queue"]
    return time.perf_counter() - began, queue[0].get("stage") if queue else "idle"


def status_during_fits(folder):
    """Idle spells and fits take turns, so that other load on the machine weighs on both alike."""
    design = {"reflectivities": [0.87, 0.99, 0.91], "optical_lengths_cm": [90, 66]}
    times = []
    with (Daemon(folder, "--simulate", "--speed", 200) as daemon, observers(daemon, 40, 10),
          daemon.connect() as client):
        while sum(stage == "analysing" for _, stage in times) < 3000:
            times += [timed_status(client) for _ in range(300)]
            client.call("scan.start", design=design)
            times.append(timed_status(client))
            while times[-1][1] != "idle":
                times.append(timed_status(client))
    idle, fitting = (np.percentile([seconds for seconds, stage in times if stage == wanted], 99)
                     for wanted in ("idle", "analysing"))
    print(f"status at the 99th percentile: {idle * 1e3:.2f} ms idle, {fitting * 1e3:.2f} ms during a fit, "
          f"{fitting / idle:.1f} times as long")
    return fitting <= MOST_SLOWDOWN * idle


with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as second:
    flat = soak(Path(first), int(sys.argv[1]) if len(sys.argv) > 1 else 2000)
    quick = status_during_fits(Path(second))
sys.exit(0 if flat and quick else 1)
