"""How long after each ending the simulated laser is off, while the scope hangs."""
import signal
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from support.bench import wait_for
from support.quick_bench import hang_scope_once_lit, lingering_bench, release_scope

RUNS = 10
LIMIT_S = 0.1


def notify(client, method, *params):
    client.send({"jsonrpc": "2.0", "method": method, "params": params})


ENDINGS = {
    "job.cancel": lambda daemon, client, job: notify(client, "job.cancel", job),
    "laser.off": lambda daemon, client, job: notify(client, "laser.off"),
    "client gone": lambda daemon, client, job: client.close(),
    "SIGTERM": lambda daemon, client, job: daemon.process.send_signal(signal.SIGTERM),
    "SIGINT": lambda daemon, client, job: daemon.process.send_signal(signal.SIGINT),
}


def time_to_off(simulator, daemon, ending):
    with daemon.connect() as client:
        job = client.call("scan.start")["job"]
        hang_scope_once_lit(simulator)
        began = time.perf_counter()
        ending(daemon, client, job)
        wait_for(lambda: not simulator.truth()["laser_on"], "the laser to go off", interval=0)
        taken = time.perf_counter() - began
    release_scope(simulator)
    daemon.stop()
    daemon.start()
    return taken


def main():
    longest = 0
    with tempfile.TemporaryDirectory() as folder, lingering_bench(Path(folder)) as (simulator, daemon):
        for name, ending in ENDINGS.items():
            times = [time_to_off(simulator, daemon, ending) for _ in range(RUNS)]
            print(f"{name:12} median {median(times) * 1e3:5.1f} ms, longest {max(times) * 1e3:5.1f} ms")
            longest = max(longest, *times)
    return 0 if longest <= LIMIT_S else 1


sys.exit(main())
