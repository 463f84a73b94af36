"""`etalon track`, and how a track or a trim ends."""
import json
import math
import signal
import subprocess
from pathlib import Path

import pytest

from support.bench import PATIENCE_S, wait_for
from support.programs import BIN, PROJECT, etalon
from support.quick_bench import wait_until_trim_is_cleared
from support.trim_trials import QUICK, quick_trim_bench


def next_update(client):
    while (message := client.receive()).get("method") != "update":
        assert message["params"].get("state") not in ("done", "failed", "cancelled"), message
    return message["params"]


def start(client, kind, design):
    """A job that would go on for hours."""
    client.call("subscribe")
    hold = {"hold_s": 1e5} if kind == "trim" else {}
    client.call(f"{kind}.start", job="a", design=design.read_text(), **hold)


def await_hold(client):
    while next_update(client)["stage"] != "holding":
        pass


def is_anything_on(simulator):
    truth = simulator.truth()
    return truth["laser_on"] or any(output["on"] for output in truth["actuators"])


def misfit_rad(phases_rad):
    """What no slide along the sweep changes, for cavities in the ratio of 3 to 2."""
    return 2 * phases_rad[0] - 3 * phases_rad[1]


def test_phases_are_unwrapped_through_a_drift(tmp_path):
    with quick_trim_bench(tmp_path, "--trouble", "drift=0.1") as (simulator, daemon, design):
        done = etalon("track", "--design", design, "--duration", "3min", "--socket", daemon.socket, "--json")
        assert done.returncode == 0, done.stderr
        *updates, job = map(json.loads, done.stdout.splitlines())
        assert [update["state"] for update in updates[1:]] == ["tracking"] * (len(updates) - 1)
        first, last = updates[0], updates[-1]
        turned_rad = [b - a for a, b in zip(first["phases_rad"], last["phases_rad"])]
        assert max(map(abs, turned_rad)) > 2 * math.pi
        rates = [turn / (last["time_s"] - first["time_s"]) for turn in turned_rad]
        assert last["rates_rad_per_s"] == pytest.approx(rates, abs=0.02)
        truth = simulator.truth()
        assert math.remainder(misfit_rad(last["phases_rad"]) - misfit_rad(truth["phases_rad"]),
                              2 * math.pi) == pytest.approx(0, abs=1)
        assert (truth["times_switched_on"], truth["laser_on"]) == (1, False)
        assert len(Path(job["history"]).read_text().splitlines()) == 1 + len(updates)


def test_a_still_etalon_keeps_its_rejection_and_a_knock_is_followed(tmp_path):
    with quick_trim_bench(tmp_path) as (simulator, daemon, design), daemon.connect() as client:
        start(client, "track", design)
        still = [next_update(client) for _ in range(10)]
        true_db = QUICK.truly(simulator.truth()).now()[0]
        assert [update["rejection_db"] for update in still] == pytest.approx([true_db] * 10, abs=0.5)
        assert simulator.ask("laser", "SIM:TRIM? 1,2.5") == "OK"
        knocked_rad = misfit_rad(simulator.truth()["phases_rad"])

        def is_there():
            phases_rad = next_update(client).get("phases_rad")
            return phases_rad and abs(math.remainder(misfit_rad(phases_rad) - knocked_rad, 2 * math.pi)) < 0.1

        wait_for(is_there, "the new phases")


def test_an_etalon_that_stays_lost_ends_the_job(tmp_path):
    with quick_trim_bench(tmp_path) as (simulator, daemon, design), daemon.connect() as client:
        start(client, "trim", design)
        await_hold(client)
        assert simulator.ask("laser", "SIM:TROU? no-light") == "OK"
        assert client.call("job.wait", job="a")["error_name"] == "lost"
        assert not is_anything_on(simulator)


@pytest.mark.parametrize("ending", ["cancel", "off", "client", "trip", "SIGTERM", "SIGKILL"])
def test_every_ending_of_a_trim_switches_everything_off(tmp_path, ending):
    with quick_trim_bench(tmp_path) as (simulator, daemon, design), daemon.connect() as client:
        start(client, "trim", design)
        await_hold(client)
        heard = next_update(client)
        assert is_anything_on(simulator)
        if ending.startswith("SIG"):
            daemon.process.send_signal(getattr(signal, ending))
            daemon.process.wait(PATIENCE_S)
        else:
            {"cancel": lambda: daemon.call("job.cancel", job="a"), "off": lambda: daemon.call("laser.off"),
             "client": client.close, "trip": lambda: simulator.inject("interlock-open")}[ending]()
        wait_until_trim_is_cleared(daemon)
        wait_for(lambda: not is_anything_on(simulator), "the laser and the actuators to go off")
        lines = (daemon.data_dir / "histories/a.jsonl").read_text().splitlines()
        assert json.loads(lines[heard["sweep"]])["phases_rad"] == heard["phases_rad"]


@pytest.mark.parametrize("remedy", ["safe-off", "restart"])
def test_after_a_kill_of_the_sentinel_too(tmp_path, remedy):
    with quick_trim_bench(tmp_path) as (simulator, daemon, design), daemon.connect() as client:
        start(client, "trim", design)
        await_hold(client)
        daemon.kill_with_sentinel()
        assert all(output["on"] for output in simulator.truth()["actuators"])
        if remedy == "restart":
            daemon.start()
            wait_until_trim_is_cleared(daemon)
        else:
            subprocess.run([BIN / "etalond", "--config", simulator.config, "--safe-off"], check=True)
        wait_for(lambda: not is_anything_on(simulator), "the laser and the actuators to go off")


def test_a_supply_that_was_out_of_reach_is_switched_off_once_it_is_back(tmp_path):
    with quick_trim_bench(tmp_path) as (simulator, daemon, design), daemon.connect() as client:
        start(client, "trim", design)
        await_hold(client)
        simulator.inject("dropped-link,on=supply,lasting")
        assert client.call("job.wait", job="a")["error_name"] == "actuators_unknown"
        assert is_anything_on(simulator) and not simulator.laser_is_on()
        simulator.lift()
        wait_until_trim_is_cleared(daemon)
        assert not is_anything_on(simulator)


def test_a_history_has_every_key_of_version_1(tmp_path):
    released = (PROJECT / "tests/fixtures/history_version_1.jsonl").read_text().splitlines()
    with quick_trim_bench(tmp_path) as (_, daemon, design):
        assert etalon("trim", "--design", design, "--socket", daemon.socket, "--job", "a").returncode == 0
        written = (daemon.data_dir / "histories/a.jsonl").read_text().splitlines()
    for line in (0, -1):
        assert json.loads(released[line]).keys() <= json.loads(written[line]).keys()
