"""pace.py [SCOPE...]: where a second scan's time goes, and how often a track reports, in periods."""
import collections
import itertools
import statistics
import sys
import tempfile
import time
from pathlib import Path

from support.bench import Daemon, Simulator
from support.trim_trials import TWO

PERIOD_S = 2  # Of the simulator's bench file. The bench runs in real time.
PHASES = 7  # Of the ramp, at which a second scan is asked for. Odd, so that no two are half a period apart.


def timed(client, method, **params):
    """Each notification of a job until its end, with its time in periods."""
    began_s = time.monotonic()
    client.call(method, **params)
    while True:
        message = client.receive()
        yield (time.monotonic() - began_s) / PERIOD_S, message["method"], message["params"]
        if message["method"] == "progress" and message["params"]["state"] not in ("queued", "running"):
            assert message["params"]["state"] == "done", message
            return


def length(job):
    return job[-1][0]


def scan_at(client, design, phase):
    """A scan that is asked for at this phase of the host's clock, which the ramp keeps pace with."""
    time.sleep((phase * PERIOD_S - time.monotonic()) % PERIOD_S)
    return list(timed(client, "scan.start", design=design.read_text()))


def periods_by_stage(scan):
    stages = collections.Counter()
    steps = [(periods, params.get("stage")) for periods, method, params in scan if method == "progress"]
    for (began, stage), (ended, _) in itertools.pairwise(steps):
        stages[stage] += ended - began
    return stages


for scope in sys.argv[1:] or ["rigol", "keysight", "tektronix", "siglent", "siglent-hd"]:
    with tempfile.TemporaryDirectory() as folder:
        design = TWO.write(Path(folder) / "design.toml")
        with (Simulator(folder, design, "--scope", scope, speed=1) as simulator,
              Daemon(folder, "--config", simulator.config) as daemon, daemon.connect() as client):
            client.call("subscribe")
            first = scan_at(client, design, 0)
            scans = sorted((scan_at(client, design, k / PHASES) for k in range(PHASES)), key=length)
            track = timed(client, "track.start", design=design.read_text(), duration_s=30)
            updates = [periods for periods, method, _ in track if method == "update"]
    median = scans[PHASES // 2]
    pace = statistics.median(b - a for a, b in itertools.pairwise(updates))
    print(f"{scope}: a first scan of {length(first):.1f}, later ones of {length(median):.2f} at the median "
          f"and {length(scans[-1]):.2f} at worst, an update every {pace:.2f}")
    stages = periods_by_stage(median).items()
    print("  " + ", ".join(f"{stage} {periods:.2f}" for stage, periods in stages if periods >= 0.02),
          flush=True)
