"""pace.py [SCOPE...]: where a second scan's time goes, and how often a track reports, in periods."""
import itertools
import statistics
import sys
import tempfile
import time
from pathlib import Path

from support.bench import Daemon, Simulator
from support.trim_trials import TWO

PERIOD_S = 2  # Of the simulator's bench file. The bench runs in real time.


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


for scope in sys.argv[1:] or ["rigol", "keysight", "tektronix", "siglent", "siglent-hd"]:
    with tempfile.TemporaryDirectory() as folder:
        design = TWO.write(Path(folder) / "design.toml")
        with (Simulator(folder, design, "--scope", scope, speed=1) as simulator,
              Daemon(folder, "--config", simulator.config) as daemon, daemon.connect() as client):
            client.call("subscribe")
            scans = [list(timed(client, "scan.start", design=design.read_text())) for _ in range(2)]
            track = timed(client, "track.start", design=design.read_text(), duration_s=30)
            updates = [periods for periods, method, _ in track if method == "update"]
    stages = {}
    steps = [(periods, params.get("stage")) for periods, method, params in scans[1] if method == "progress"]
    for (began, stage), (ended, _) in itertools.pairwise(steps):
        stages[stage] = stages.get(stage, 0) + ended - began
    pace = statistics.median(b - a for a, b in itertools.pairwise(updates))
    print(f"{scope}: scans of {scans[0][-1][0]:.1f} and {scans[1][-1][0]:.1f}, an update every {pace:.2f}")
    print("  " + ", ".join(f"{stage} {periods:.1f}" for stage, periods in stages.items() if periods >= 0.05),
          flush=True)
