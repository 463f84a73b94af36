"""A daemon that was started by hand dies or freezes, and nothing restarts it."""
import json
import os
import resource
import signal
import socket
import subprocess
from collections.abc import Iterator
from pathlib import Path

import pytest

from support.bench import PATIENCE_S, Daemon, Simulator, has_ended, wait_for
from support.programs import BIN
from support.quick_bench import (hang_scope_once_lit, lingering_bench, quick_bench, quick_simulator,
                                 release_scope, wait_until_off, wait_until_trim_is_cleared)
from support.trim_trials import quick_trim_bench

Lit = tuple[Simulator, Daemon]


@pytest.fixture
def lit(tmp_path: Path) -> Iterator[Lit]:
    """A daemon in a process group of its own, with the laser on."""
    crash_plainly = "handle_segv=0:handle_abort=0"
    environment = {name: f"{os.environ.get(name, '')}:{crash_plainly}"
                   for name in ["ASAN_OPTIONS", "TSAN_OPTIONS"]}
    with lingering_bench(tmp_path, start_new_session=True, env=environment) as (simulator, daemon):
        resource.prlimit(daemon.process.pid, resource.RLIMIT_CORE, (0, 0))
        daemon.call("scan.start", detach=True)
        hang_scope_once_lit(simulator)
        try:
            yield simulator, daemon
        finally:
            daemon.process.send_signal(signal.SIGCONT)


def wait_for_log(daemon: Daemon, words: str) -> None:
    wait_for(lambda: words in daemon.log.read_text(), f"the log to say '{words}'")


def pull_lasers_cable(simulator: Simulator) -> None:
    assert simulator.ask("scope", "SIM:FAULT? dropped-link,on=laser,lasting") == "OK"


def plug_lasers_cable_in(simulator: Simulator) -> None:
    assert simulator.ask("scope", "SIM:LIFT?") == "OK"


@pytest.mark.parametrize("death", [signal.SIGKILL, signal.SIGSEGV, signal.SIGABRT])
def test_any_death_switches_off_and_shows_in_the_exit_status(lit: Lit, death: signal.Signals) -> None:
    simulator, daemon = lit
    sentinels = daemon.sentinels()
    os.killpg(daemon.process.pid, death)
    assert daemon.process.wait(PATIENCE_S) == -death
    wait_until_off(simulator)
    wait_for_log(daemon, "the laser has confirmed that it is off")
    wait_for(lambda: all(map(has_ended, sentinels)), "the sentinel to leave")
    assert simulator.truth()["tec_on"]


def test_a_frozen_daemon_is_killed_so_that_it_cannot_switch_on_again(lit: Lit) -> None:
    simulator, daemon = lit
    daemon.process.send_signal(signal.SIGSTOP)
    wait_until_off(simulator)
    assert daemon.process.wait(PATIENCE_S) == -signal.SIGKILL
    wait_for_log(daemon, "stopped answering")


def test_it_keeps_trying_while_the_lasers_link_is_down(lit: Lit) -> None:
    simulator, daemon = lit
    simulator.inject("silence,on=laser,lasting")
    daemon.kill()
    wait_for_log(daemon, "ended abruptly; the laser's state is unknown")
    assert simulator.truth()["laser_on"]
    simulator.lift()
    wait_until_off(simulator)


def test_it_takes_over_from_a_daemon_that_stops_with_the_laser_unknown(tmp_path: Path) -> None:
    with quick_bench(tmp_path) as (simulator, daemon):
        pull_lasers_cable(simulator)
        assert daemon.stop() == 4
        wait_for_log(daemon, "ended abruptly; the laser's state is unknown")
        plug_lasers_cable_in(simulator)
        wait_for_log(daemon, "the laser has confirmed that it is off")


def test_it_takes_over_from_a_daemon_that_is_refused_its_port(tmp_path: Path) -> None:
    log = tmp_path / "etalond.log"
    with quick_simulator(tmp_path) as simulator, socket.create_server(("127.0.0.1", 0)) as taken:
        simulator.ask("laser", "OUTP2:STAT ON", "OUTP1:STAT ON", "*OPC?")
        pull_lasers_cable(simulator)
        command = [BIN / "etalond", "--config", simulator.config, "--live-page", str(taken.getsockname()[1]),
                   "--socket", "s", "--data-dir", "d"]
        with log.open("ab") as errors:
            assert subprocess.call(command, cwd=tmp_path, stderr=errors, timeout=PATIENCE_S) == 4
        assert json.loads(simulator.ask("scope", "SIM:TRUT?"))["laser_on"]
        plug_lasers_cable_in(simulator)
        wait_for(lambda: "the laser has confirmed that it is off" in log.read_text(), "the sentinel")
        assert not simulator.laser_is_on()


def test_noted_actuators_go_off_though_the_bench_file_has_lost_them(tmp_path: Path) -> None:
    with quick_trim_bench(tmp_path) as (simulator, daemon, design):
        def outputs_on() -> list[bool]:
            return [output["on"] for output in simulator.truth()["actuators"]]

        daemon.call("trim.start", design=design.read_text(), hold_s=1e5, detach=True)
        wait_for(lambda: all(outputs_on()), "the actuators to go on")
        daemon.kill_with_sentinel()
        assert all(outputs_on())
        simulator.config.write_text(simulator.config.read_text().partition("[[actuator]]")[0])
        daemon.start()
        wait_until_trim_is_cleared(daemon)
        assert not any(outputs_on())


def test_a_sentinel_that_is_killed_is_replaced(lit: Lit) -> None:
    simulator, daemon = lit
    (sentinel,) = daemon.sentinels()
    os.kill(sentinel, signal.SIGKILL)
    wait_for_log(daemon, "was replaced")
    daemon.kill()
    wait_until_off(simulator)


def test_an_orderly_stop_leaves_no_process(lit: Lit) -> None:
    simulator, daemon = lit
    (sentinel,) = daemon.sentinels()
    os.kill(sentinel, signal.SIGTERM)  # As a stop of everything would.
    release_scope(simulator)
    assert daemon.stop() == 0 and has_ended(sentinel)
    assert "sentinel" not in daemon.log.read_text()


def test_a_late_sentinel_leaves_the_laser_to_a_new_daemon(tmp_path: Path) -> None:
    with quick_bench(tmp_path) as (simulator, daemon):
        (sentinel,) = daemon.sentinels()
        os.kill(sentinel, signal.SIGSTOP)
        try:
            daemon.kill()
            daemon.start()
            simulator.ask("laser", "OUTP2:STAT ON", "OUTP1:STAT ON", "OUTP1:STAT?")
        finally:
            os.kill(sentinel, signal.SIGCONT)
        wait_for(lambda: has_ended(sentinel), "the old sentinel to leave")
        assert simulator.truth()["laser_on"]
