"""However a scan or the daemon ends, the laser ends up off, and nothing is scanned twice."""
import fcntl
import os
import resource
import signal
import socket
import subprocess

import pytest

from support.bench import PATIENCE_S, Daemon, RpcError, wait_for
from support.programs import BIN, PROJECT, etalon
from support.quick_bench import (hang_scope_once_lit, lingering_bench, quick_bench, quick_simulator,
                                 release_scope, wait_until_off)


def etalond(*arguments, **options):
    command = [BIN / "etalond", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_S, check=False, **options)


@pytest.mark.parametrize("ending", ["SIGTERM", "SIGINT", "SIGQUIT", "SIGHUP", "SIGXCPU"])
def test_a_signal_switches_off_though_the_scope_hangs(tmp_path, ending):
    def heed_hangup():
        signal.signal(signal.SIGHUP, signal.SIG_DFL)  # The tests may be running under nohup.

    with lingering_bench(tmp_path, preexec_fn=heed_hangup) as (simulator, daemon), daemon.connect() as client:
        client.call("scan.start", job="a")
        client.send({"jsonrpc": "2.0", "id": 2, "method": "job.wait", "params": ["a"]})
        hang_scope_once_lit(simulator)
        daemon.process.send_signal(getattr(signal, ending))
        wait_until_off(simulator)
        assert client.receive()["result"]["state"] == "cancelled"
        release_scope(simulator)
        assert daemon.process.wait(PATIENCE_S) == 0
        assert simulator.truth()["tec_on"] and not daemon.socket.exists()


def test_a_hangup_is_ignored_under_nohup(tmp_path):
    with Daemon(tmp_path, "--simulate", "--speed", 1000,
                preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_IGN)) as daemon:
        daemon.process.send_signal(signal.SIGHUP)
        assert daemon.scan()["state"] == "done"


def test_a_client_that_goes_takes_its_scan_with_it(tmp_path):
    with lingering_bench(tmp_path) as (simulator, daemon):
        with daemon.connect() as client:
            client.call("scan.start", job="a")
            client.send({"jsonrpc": "2.0", "id": 2, "method": "job.wait", "params": ["a"]})
            hang_scope_once_lit(simulator)
        wait_until_off(simulator)
        assert "has gone" in daemon.call("job.wait", job="a")["error"]


def test_off_is_obeyed_from_a_client_that_does_not_wait(tmp_path):
    with lingering_bench(tmp_path) as (simulator, daemon):
        daemon.call("scan.start", detach=True)
        hang_scope_once_lit(simulator)
        daemon.process.send_signal(signal.SIGTSTP)  # Ctrl-Z must not freeze a daemon whose laser is on.
        with daemon.connect() as client:
            client.send(b'{"jsonrpc":"2.0","id":1,"method":"status"}\n' * 999
                        + b'{"jsonrpc":"2.0","method":"laser.off"}')
        wait_until_off(simulator)


@pytest.mark.parametrize("remedy", ["safe-off", "restart"])
def test_after_a_kill_of_the_sentinel_too(tmp_path, remedy):
    with lingering_bench(tmp_path) as (simulator, daemon):
        daemon.call("scan.start", job="a", detach=True)
        hang_scope_once_lit(simulator)
        daemon.kill_with_sentinel()
        assert simulator.laser_is_on()
        if remedy == "safe-off":
            spoilt = tmp_path / "spoilt.toml"
            spoilt.write_text(simulator.config.read_text().replace("max_current_a", "not TOML"))
            assert etalond("--config", spoilt, "--safe-off", "--wire-log", tmp_path).returncode == 0
        else:
            daemon.start()
            retried = daemon.call("scan.start", job="a")
            assert (retried["state"], retried["error_name"]) == ("failed", "interrupted")
        truth = simulator.truth()
        assert (truth["laser_on"], truth["tec_on"], truth["times_switched_on"]) == (False, True, 1)


def test_an_unconfirmed_laser_is_unknown_loudly_and_once(tmp_path):
    with lingering_bench(tmp_path) as (simulator, daemon):
        daemon.call("scan.start", job="a", detach=True)
        wait_for(simulator.laser_is_on, "the laser to go on")
        simulator.inject("garbled-reply,on=laser,lasting")
        assert daemon.call("job.wait", job="a")["error_name"] == "laser_unknown"
        for command in ["status", "off", "scan"]:
            done = etalon(command, "--socket", daemon.socket)
            assert done.returncode == 4 and "MAY BE ON" in done.stdout + done.stderr
        assert etalond("--config", simulator.config, "--safe-off").returncode == 4
        simulator.lift()
        wait_for(lambda: daemon.call("status")["laser"] == "off", "the laser to confirm")
    assert daemon.log.read_text().count("critical") == 1


def test_a_daemon_that_is_stopping_waits_for_the_lasers_link_to_return(tmp_path):
    with lingering_bench(tmp_path) as (simulator, daemon), daemon.connect() as client:
        client.call("scan.start", job="a")
        hang_scope_once_lit(simulator)
        simulator.inject("garbled-reply,on=laser,lasting")
        daemon.process.terminate()
        assert client.call("job.wait", job="a")["error_name"] == "laser_unknown"
        release_scope(simulator)
        assert daemon.process.wait(PATIENCE_S) == 0


def test_a_sweep_over_the_limit_is_refused_before_anything_is_sent(tmp_path):
    with quick_simulator(tmp_path, max_current_a=0.105) as simulator:
        done = etalond("--config", simulator.config, "--socket", "s", "--data-dir", "d", cwd=tmp_path)
        assert done.returncode == 2 and "bench.toml" in done.stderr and "max_current_a = 0.105" in done.stderr
        assert simulator.truth()["exchanges"] == 0


def test_a_second_daemon_is_refused_and_leaves_the_laser_alone(tmp_path):
    with lingering_bench(tmp_path) as (simulator, daemon):
        daemon.call("scan.start", detach=True)
        hang_scope_once_lit(simulator)
        (tmp_path / "notes").write_text("mine")
        for path, data_dir, status in [(daemon.socket, "other", 4), ("s", daemon.data_dir, 4),
                                       ("notes", "other", 2)]:
            places = ("--socket", path, "--data-dir", data_dir)
            done = etalond("--config", simulator.config, *places, cwd=tmp_path)
            assert done.returncode == status, done.stderr
        assert (tmp_path / "notes").read_text() == "mine"
        assert simulator.laser_is_on() and daemon.call("status")["laser"] == "on"


def test_a_full_disk_is_told_of_and_leaves_no_file(tmp_path):
    with quick_bench(tmp_path) as (simulator, daemon):
        def limit_files(size):
            resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (size, hard))

        soft, hard = resource.getrlimit(resource.RLIMIT_FSIZE)
        limit_files(20_000)
        job = daemon.scan()
        assert (job["state"], job["error_name"], job["file"]) == ("failed", "storage", None)
        assert not os.listdir(daemon.data_dir / "scans")
        limit_files(0)
        with pytest.raises(RpcError, match="no job was started"):
            daemon.scan()
        limit_files(soft)
        assert daemon.scan()["state"] == "done" and simulator.truth()["times_switched_on"] == 2


def test_a_log_that_nobody_reads_holds_nothing_up(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with open(tmp_path / "pipe", "r+b", buffering=0) as pipe, quick_simulator(tmp_path) as simulator:
        pipe.write(b"x" * fcntl.fcntl(pipe, fcntl.F_GETPIPE_SZ))
        with Daemon(tmp_path, "--config", simulator.config, stderr=pipe) as daemon:
            assert daemon.scan()["state"] == "done"


def test_systemd_hears_of_readiness_life_and_stopping(tmp_path, monkeypatch):
    monkeypatch.delenv("WATCHDOG_PID", raising=False)
    name = f"etalon-test-{os.getpid()}"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(f"\0{name}")
        manager.settimeout(PATIENCE_S)
        (tmp_path / "etalond.log").touch()
        log = (tmp_path / "etalond.log").stat()
        environment = {"NOTIFY_SOCKET": f"@{name}", "WATCHDOG_USEC": "1000000",
                       "JOURNAL_STREAM": f"{log.st_dev}:{log.st_ino}"}
        with Daemon(tmp_path, "--simulate", env=environment) as daemon:
            heard = []
            while heard.count(b"WATCHDOG=1") < 3:
                heard.append(manager.recv(100))
            assert heard[0] == b"READY=1" and b"STATUS=laser off" in heard
            daemon.process.terminate()
            while manager.recv(100) != b"STOPPING=1":
                pass
    assert daemon.log.read_text().startswith("<6>laser off, confirmed\n")


def test_a_busy_port_is_trouble_that_the_unit_tries_again(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        done = etalond("--simulate", "--live-page", port, "--socket", "s", "--data-dir", "d", cwd=tmp_path)
    assert done.returncode == 4 and f"127.0.0.1:{port}" in done.stderr


def test_the_unit_is_valid_and_hardened(tmp_path):
    unit = tmp_path / "etalond.service"
    unit.write_text((PROJECT / "systemd/etalond.service").read_text().replace("/usr/bin/", f"{BIN}/"))
    for check in [["verify", "--man=no"], ["security", "--offline=true", "--threshold=20"]]:
        done = subprocess.run(["systemd-analyze", *check, unit], capture_output=True, text=True, check=False)
        assert done.returncode == 0 and "etalond.service:" not in done.stderr, done.stdout + done.stderr
