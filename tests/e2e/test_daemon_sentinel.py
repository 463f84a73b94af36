"""A daemon that was started by hand dies or freezes, and nothing restarts it."""
import os
import resource
import signal
from collections.abc import Iterator
from pathlib import Path

import pytest

from support.bench import PATIENCE_S, Daemon, Simulator, has_ended, wait_for
from support.quick_bench import (hang_scope_once_lit, lingering_bench, quick_bench, release_scope,
                                 wait_until_off)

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
