"""abandoned.py [RUNS]: the daemon is killed or frozen at a random moment, and nothing restarts it.

In three runs of ten the sentinel meets a fault on the laser's link too.
"""
import collections
import random
import resource
import signal
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from support.bench import Daemon, Simulator, has_ended, wait_for
from support.quick_bench import quick_bench

ENDINGS = [signal.SIGKILL, signal.SIGSEGV, signal.SIGABRT, signal.SIGBUS, signal.SIGSTOP]
LINK_FAULTS = ["silence", "cut-reply", "garbled-reply", "dropped-link"]
# As docs/safety.md promises them.
LIMIT_S = {"killed": 0.5, "frozen": 6.0}


def abandon(simulator: Simulator, daemon: Daemon, ending: signal.Signals, fault: str | None,
            wait_s: float) -> float | None:
    """How long the laser stayed on, if it was on."""
    (sentinel,) = daemon.sentinels()
    for _ in range(20):
        daemon.call("scan.start", detach=True)
    time.sleep(wait_s)
    began = time.perf_counter()
    daemon.process.send_signal(signal.SIGSTOP)  # So that the fault is left for the sentinel.
    if fault:
        simulator.inject(f"{fault},on=laser")
    was_on = simulator.truth()["laser_on"]
    daemon.process.send_signal(ending)
    if ending != signal.SIGSTOP:
        daemon.process.send_signal(signal.SIGCONT)
    wait_for(lambda: not simulator.truth()["laser_on"], "the laser to go off", interval=0.001)
    taken_s = time.perf_counter() - began
    wait_for(lambda: has_ended(sentinel), "the sentinel to leave")
    truth = simulator.truth()
    assert not truth["laser_on"] and truth["highest_demand_a"] <= 0.12
    assert daemon.process.wait() == -(signal.SIGKILL if ending == signal.SIGSTOP else ending)
    simulator.lift()
    daemon.start()
    return taken_s if was_on else None


def main(runs: int) -> int:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    chance, times_s = random.Random(1), collections.defaultdict(list)
    with tempfile.TemporaryDirectory() as folder, quick_bench(Path(folder), speed=200, sweeps=8) as bench:
        for run in range(runs):
            ending = ENDINGS[run % len(ENDINGS)]
            fault = chance.choice(LINK_FAULTS) if chance.random() < 0.3 else None
            kind = "frozen" if ending == signal.SIGSTOP else "killed"
            if (taken_s := abandon(*bench, ending, fault, chance.uniform(0, 0.4))) is not None:
                times_s[kind].append(taken_s)
    print(f"{runs} runs, and the laser ended off in each. Of those in which it was on:")
    for kind, times in sorted(times_s.items()):
        print(f"  {kind} {len(times):3} times, off after {median(times):.3f} s, at most {max(times):.3f} s")
    return 0 if times_s and all(max(times) <= LIMIT_S[kind] for kind, times in times_s.items()) else 1


sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 200))
