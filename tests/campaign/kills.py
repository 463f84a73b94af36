"""kills.py [KILLS]: SIGKILL at random moments. No acknowledged scan or ID is lost, and no file is partial."""
import collections
import contextlib
import os
import random
import signal
import sys
import tempfile
import threading
import time
from pathlib import Path

from support.quick_bench import quick_bench
from support.scan_files import check_whole


def scan_until_killed(daemon, round_number, started, acknowledged):
    with contextlib.suppress(OSError), daemon.connect() as client:
        for number in range(10**6):
            job = client.call("scan.start", job=f"{round_number}-{number}")["job"]
            started.append(job)
            acknowledged.append(client.call("job.wait", job=job))


def wait_for_a_write(folder, limit_s):
    """Return as a new file appears, since a moment chosen by the clock would seldom fall within its write."""
    known = set(os.listdir(folder))
    deadline = time.monotonic() + limit_s
    while set(os.listdir(folder)) <= known and time.monotonic() < deadline:
        pass


def kill_once(simulator, daemon, round_number, scan_s, chance, tally):
    started, acknowledged = [], []
    scanning = threading.Thread(target=scan_until_killed, args=(daemon, round_number, started, acknowledged))
    scanning.start()
    time.sleep(chance.uniform(0, 3 * scan_s))
    if round_number % 4 == 0:
        wait_for_a_write(daemon.data_dir / "scans", 10 * scan_s)
    daemon.process.send_signal(signal.SIGSTOP)  # To look before the sentinel acts.
    tally["with the laser on"] += simulator.truth()["laser_on"]
    daemon.kill()
    scanning.join()
    tally["in mid-write"] += any(daemon.data_dir.glob("*/.*"))

    daemon.start()
    truth = simulator.truth()
    assert not truth["laser_on"], "the restart left the laser on"
    assert not any(daemon.data_dir.glob("*/.*")), "a partial file was left"
    for job in acknowledged:
        assert job["state"] == "done" and daemon.call("job.get", job=job["job"]) == job, job
    for job in started:
        assert daemon.call("scan.start", job=job)["state"] in ("done", "failed"), f"{job} was scanned again"
    assert simulator.truth()["times_switched_on"] == truth["times_switched_on"]
    return [job["file"] for job in acknowledged]


def main(kills):
    chance, tally, acknowledged = random.Random(1), collections.Counter(), set()
    with tempfile.TemporaryDirectory() as folder, quick_bench(Path(folder)) as (simulator, daemon):
        began = time.monotonic()
        acknowledged.add(daemon.scan()["file"])
        scan_s = time.monotonic() - began
        for round_number in range(kills):
            acknowledged.update(kill_once(simulator, daemon, round_number, scan_s, chance, tally))
        files = list((daemon.data_dir / "scans").iterdir())
        assert acknowledged <= set(map(str, files)), "an acknowledged scan is gone"
        for path in files:
            assert check_whole(path) == path.stem
    print(f"{kills} kills ({', '.join(f'{count} {what}' for what, count in tally.items())})")
    print(f"{len(acknowledged)} scans were acknowledged, of {len(files)} files; all open whole")


main(int(sys.argv[1]) if len(sys.argv) > 1 else 200)
