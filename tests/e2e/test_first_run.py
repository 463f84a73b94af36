"""Instruments that are not as their drivers expect, and the self-test that finds out."""
import contextlib
import os
import re
import select
import socket
import socketserver
import threading

import pytest

from support.bench import PATIENCE_S, Daemon, Simulator
from support.programs import etalon, etalon_json
from support.usb_bench import UsbBench

TROUBLE = 4


@contextlib.contextmanager
def rewriting(simulator, instrument, sent=(b"", b""), received=(b"", b"")):
    """Put a proxy that replaces these bytes before an instrument, and into the bench file."""
    port = simulator.ports[instrument]

    class Relay(socketserver.BaseRequestHandler):
        def handle(self):
            with socket.create_connection(("127.0.0.1", port)) as twin, contextlib.suppress(ConnectionError):
                ends = {self.request: (twin, sent), twin: (self.request, received)}
                for end in ends:
                    end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                while data := (source := select.select(list(ends), [], [])[0][0]).recv(1 << 20):
                    ends[source][0].sendall(data.replace(*ends[source][1]))

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Relay) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        text = simulator.config.read_text()
        simulator.config.write_text(text.replace(f"::{port}::", f"::{server.server_address[1]}::"))
        try:
            yield
        finally:
            server.shutdown()


def doctor(folder, *arguments, status=0, env=os.environ):
    environment = {**env, "ETALON_SOCKET": str(folder / "none")}
    return etalon_json("doctor", *arguments, status=status, env=environment)


def self_test(config, **options):
    """Run it, require that its file replays, and return what it found, by name."""
    file = config.with_name("report.log")
    report = doctor(config.parent, "--self-test", "--config", config, "--report", file, **options)
    replay = doctor(config.parent, "--self-test", "--replay", file, **options)
    assert replay["checks"][:-1] == report["checks"] and replay["checks"][-1]["state"] == "ok"
    return report


def problems(report):
    return [(check["name"], check["message"]) for check in report["checks"] if check["state"] != "ok"]


@pytest.mark.parametrize("scope, generator", [
    ("rigol-dho", "rigol"), ("keysight", "scope"), ("tektronix-mso4", "manual"), ("siglent-hd", "siglent")])
def test_self_test_passes_with_the_laser_off_and_names_nobody(tmp_path, scope, generator):
    with Simulator(tmp_path, "--scope", scope, "--generator", generator, speed=500) as simulator:
        report = self_test(simulator.config)
        assert problems(report) == [] and report["warnings"] == []
        truth = simulator.truth()
        assert truth["times_switched_on"] == 0 and truth["generator_on"] == (generator == "manual")
        serials = [simulator.ask(name, "*IDN?").split(",")[2] for name in ("laser", "scope")]
    text = (tmp_path / "report.log").read_text()
    assert [word for word in [*serials, "127.0.0.1", "TCPIP", str(tmp_path)] if word in text] == []


def test_self_test_names_every_command_that_fails_and_a_changed_file_does_not_replay(tmp_path):
    with Simulator(tmp_path, speed=500) as simulator:
        simulator.configure(timeout_s=1)
        with rewriting(simulator, "generator", sent=(b"RAMP", b"RUMP")):
            report = self_test(simulator.config, status=TROUBLE)
        assert not simulator.truth()["generator_on"]
    found = problems(report)
    assert "'FUNC RAMP'" in found[0][1] and "'FUNC:RAMP:SYMM?'" in found[1][1] and "shot" not in dict(found)
    file = tmp_path / "report.log"
    file.write_text(file.read_text().replace(":TFOR", ":FORCE"))
    replay = doctor(tmp_path, "--self-test", "--replay", file, status=TROUBLE)
    assert replay["checks"][-1]["fault"] == "replay_differs"


def test_self_test_sets_nothing_under_a_lit_laser_or_a_daemon(tmp_path):
    with Simulator(tmp_path, speed=500) as simulator:
        assert simulator.ask("laser", "OUTP1:STAT ON", "OUTP1:STAT?") == "1"
        assert problems(self_test(simulator.config, status=TROUBLE))[0][0] == "emission"
        assert simulator.truth()["laser_on"] and not simulator.truth()["generator_on"]
        with Daemon(tmp_path, "--config", simulator.config) as daemon:
            refused = etalon("doctor", "--self-test", "--config", simulator.config, "--socket", daemon.socket)
        assert refused.returncode != 0 and "stop it first" in refused.stderr


def test_self_test_on_usb_names_no_serial_number_even_of_what_is_absent(tmp_path):
    with UsbBench(scope="rigol-ze", generator="siglent-ee38") as bench:
        config = bench.write_config(tmp_path / "bench.toml")
        config.write_text(re.sub(r"\[reference][^[]*", "", config.read_text()))  # It has two channels.
        serials = [resource.split("::")[3] for resource in bench.resources.values()]
        assert problems(self_test(config, env=bench.environment)) == []
        text = (tmp_path / "report.log").read_text()
        (tmp_path / "report.log").unlink()
        config.write_text(config.read_text().replace("DS1ZE0", "DS1ZE9"))
        self_test(config, status=TROUBLE, env=bench.environment)
    text += (tmp_path / "report.log").read_text()
    assert "not plugged in" in text and [word for word in [*serials, "DS1ZE9"] if word in text] == []


@pytest.mark.parametrize("instrument, listed, unlisted, driver", [
    ("scope", b"DS1054Z", b"DS9054Q", "rigol"), ("generator", b"33510B", b"44510B", "keysight"),
    ("laser", b"CLD1015", b"CLD1020", "cld1015")])
def test_an_unlisted_model_scans_once_a_driver_is_named(tmp_path, instrument, listed, unlisted, driver):
    with Simulator(tmp_path, speed=500) as simulator, \
            rewriting(simulator, instrument, received=(listed, unlisted)):
        simulator.configure(points=30_000)
        with Daemon(tmp_path, "--config", simulator.config) as daemon:
            assert f"{instrument}.driver" in daemon.scan()["error"]
        text = simulator.config.read_text()
        simulator.config.write_text(text.replace(f"[{instrument}]", f'[{instrument}]\ndriver = "nobody"'))
        assert driver in etalon("doctor", "--config", simulator.config).stderr
        simulator.config.write_text(text.replace(f"[{instrument}]", f'[{instrument}]\ndriver = "{driver}"'))
        assert unlisted.decode() in doctor(tmp_path, "--config", simulator.config)["warnings"][0]
        with Daemon(tmp_path, "--config", simulator.config) as daemon:
            job = daemon.scan()
        assert job["error"] is None and unlisted.decode() in job["warnings"][0]


def test_a_laser_without_the_comfort_queries_and_a_block_left_in_the_scope_cost_no_scan(tmp_path):
    with Simulator(tmp_path, "--laser", "cld1015-sparse", "--scope", "rigol-dho", speed=500) as simulator:
        simulator.configure(points=30_000, timeout_s=1)
        with socket.create_connection(("127.0.0.1", simulator.ports["scope"])) as crashed:
            crashed.sendall(b":WAV:DATA?\n")
            assert select.select([crashed], [], [], PATIENCE_S)[0]
        with Daemon(tmp_path, "--config", simulator.config) as daemon:
            job = daemon.scan()
        assert job["error"] is None and len(job["warnings"]) == 2 and "OTEM:TRIP?" in job["warnings"][0]
