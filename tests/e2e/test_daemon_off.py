"""Switching off: what it ends, what it does not wait for, and how a trip is explained."""
import json
import os
import signal
import subprocess
from pathlib import Path

import pytest

from support.bench import PATIENCE_S, wait_for
from support.programs import BIN, etalon
from support.quick_bench import hang_scope_once_lit, lingering_bench, quick_bench


def test_off_ends_the_series_of_a_suspended_client(tmp_path: Path) -> None:
    with quick_bench(tmp_path) as (simulator, daemon):
        command = [BIN / "etalon", "scan", "--repeat", "50000", "--json", "--socket", daemon.socket]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as series:
            try:
                wait_for(lambda: simulator.truth()["times_switched_on"] > 0, "the first scan")
                series.send_signal(signal.SIGSTOP)
                wait_for(lambda: not daemon.call("status")["queue"], "what it had queued to end")
                assert etalon("off", "--socket", daemon.socket).returncode == 0
                fired = simulator.truth()["times_switched_on"]
            finally:
                series.send_signal(signal.SIGCONT)
            last = json.loads(series.communicate(timeout=PATIENCE_S)[0])
        assert simulator.truth()["times_switched_on"] == fired
        assert (series.returncode, last["state"]) == (4, "cancelled")


def test_a_script_gets_a_new_scan_after_its_own_off(tmp_path: Path) -> None:
    with quick_bench(tmp_path) as (_, daemon), daemon.connect() as client:
        assert client.scan()["state"] == client.scan(continues=True)["state"] == "done"
        client.send({"jsonrpc": "2.0", "method": "laser.off"})
        assert client.scan(continues=True)["state"] == "cancelled"
        client.send({"jsonrpc": "2.0", "method": "laser.off"})
        assert client.scan()["state"] == client.scan(continues=True)["state"] == "done"


def test_off_is_answered_while_the_disk_hangs(tmp_path: Path) -> None:
    with lingering_bench(tmp_path) as (simulator, daemon), daemon.connect() as client:
        client.call("scan.start", job="running")
        hang_scope_once_lit(simulator)
        record = daemon.data_dir / "jobs/stuck.json"
        os.mkfifo(record)  # Reading it blocks for as long as its other end is open.
        with record.open("r+b", buffering=0):
            client.send({"jsonrpc": "2.0", "id": 2, "method": "job.get", "params": ["stuck"]})
            client.send({"jsonrpc": "2.0", "id": 3, "method": "scan.start", "params": ["unadmitted"]})
            client.socket.settimeout(20)
            try:
                assert client.call("laser.off")["laser"] == "off" and not simulator.truth()["laser_on"]
                assert client.call("status")["queue"] == []
            finally:
                record.unlink()
        for job in ["running", "unadmitted"]:
            assert daemon.call("job.wait", job=job)["state"] == "cancelled"
        assert simulator.truth()["times_switched_on"] == 1


def test_off_is_obeyed_within_another_clients_batch(tmp_path: Path) -> None:
    with lingering_bench(tmp_path) as (_, daemon), daemon.connect() as busy, daemon.connect() as urgent:
        for client in [urgent, busy]:
            client.call("scan.start")
        daemon.process.send_signal(signal.SIGSTOP)  # So that it finds both messages waiting.
        try:
            os.waitid(os.P_PID, daemon.process.pid, os.WSTOPPED)
            busy.send([{"jsonrpc": "2.0", "id": 1, "method": "status"}] * 100)
            urgent.send({"jsonrpc": "2.0", "method": "laser.off"})
        finally:
            daemon.process.send_signal(signal.SIGCONT)
        assert len(busy.receive()[-1]["result"]["queue"]) < 2


@pytest.mark.parametrize("current_a, name, words", [(0.2, "protection", "0.2000 A flowed"),
                                                    (0.1, "longest_on", "laser.longest_on_s")])
def test_a_trip_outside_a_scan_is_explained(tmp_path: Path, current_a: float, name: str, words: str) -> None:
    with quick_bench(tmp_path, longest_on_s=300 if name == "protection" else 0.5) as (simulator, daemon):
        simulator.ask("laser", "SOUR1:CURR:LIM:AMPL 0.5", f"SOUR1:CURR:LEV:AMPL {current_a}", "OUTP2:STAT ON",
                      "OUTP1:STAT ON", "*OPC?")
        wait_for(lambda: not simulator.truth()["laser_on"], "the trip")
        wait_for(lambda: daemon.call("status")["laser"] == "off", "the laser to confirm")
        assert words in etalon("status", "--socket", daemon.socket).stdout
        assert daemon.call("status")["laser_trip"]["name"] == name
        if name == "protection":
            assert daemon.scan()["state"] == "done" and daemon.call("status")["laser_trip"] is None
    assert daemon.log.read_text().count(words) == 1
