"""etalon doctor, on the emulated USB bus and on the simulator's loopback ports."""
import json
import os
import subprocess
import tomllib
from pathlib import Path

import pytest

from support.bench import Daemon, Simulator, wait_for
from support.programs import BIN, etalon, etalon_json
from support.usb_bench import UsbBench

HOLD_SCOPE = """
import sys
scope = visa.open_resource(sys.argv[1], timeout=60_000, write_termination="\\n")
print(scope.query("*IDN?").strip(), flush=True)
sys.stdin.read()
print(scope.query("*IDN?").strip())
scope.close()
"""


def states(report):
    return {each["role"] or each["resource"]: each["state"] for each in report["instruments"]}


def checks(report):
    return {check["name"]: check["fault"] or check["state"] for check in report["checks"]}


def doctor(simulator, *arguments, status=0):
    """On the simulator's bench, with no daemon in sight unless the arguments name one."""
    environment = {**os.environ, "ETALON_SOCKET": str(simulator.config.with_name("none"))}
    return etalon_json("doctor", "--config", simulator.config, *arguments, status=status, env=environment)


def test_writes_a_first_bench_file_that_lacks_only_the_currents(tmp_path):
    config = tmp_path / "bench.toml"
    with UsbBench(scope="siglent", generator="siglent") as bench:
        report = etalon_json("doctor", "--write-config", config, env=bench.environment)
        assert states(report) == {"laser": "ok", "generator": "ok", "scope": "ok"}
        written = config.read_text()
        assert {name: tomllib.loads(written)[name]["resource"] for name in bench.resources} == bench.resources

        refused = etalon("doctor", "--config", config, env=bench.environment)
        assert refused.returncode == 2 and "max_current_a" in refused.stderr
        assert etalon("doctor", "--write-config", config, env=bench.environment).returncode == 2
        assert config.read_text() == written

        config.write_text(written.replace("[laser]", "[laser]\nmax_current_a = 0.12\ncurrent_a = 0.1")
                          .replace("250000", "7000").replace("[bench]", f"[bench]\nspeed = {bench.speed}"))
        assert checks(etalon_json("doctor", "--config", config, env=bench.environment))["cabling"] == "ok"
        assert bench.state()["times_switched_on"] == 0


def test_tells_absent_forbidden_and_held_apart_and_leaves_the_holder_alone(tmp_path):
    # Root may open anything, so it gives that right up for this one program.
    as_user = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    with UsbBench(flawless=True) as bench:
        config = bench.write_config(tmp_path / "bench.toml")
        with bench.python(HOLD_SCOPE, bench.resources["scope"], stdin=subprocess.PIPE) as holder:
            identity = holder.stdout.readline()
            bench.do("unplug laser")
            bench.do("forbid generator")
            done = subprocess.run([*as_user, BIN / "etalon", "doctor", "--config", config, "--json"],
                                  env=bench.environment, capture_output=True, timeout=300, check=False)
            assert holder.communicate(timeout=300)[0] == identity
    assert done.returncode == 4, done.stderr
    report = json.loads(done.stdout)
    assert states(report) == {"laser": "absent", "generator": "no_permission", "scope": "busy"}


def test_names_the_user_of_the_kernels_driver_without_cutting_it_off():
    with UsbBench() as bench:
        Path(bench.root, "sys/bus/usb/devices/1-3:1.0/usbmisc/usbtmc7").mkdir(parents=True)
        with Path(bench.root, "dev/usbtmc7").open("w"):
            report = etalon_json("doctor", status=4, env=bench.environment)
    held, = (each for each in report["instruments"] if each["resource"] == bench.resources["scope"])
    assert held["state"] == "busy" and f"(process {os.getpid()})" in held["message"]


def test_explains_a_scope_in_printer_mode_and_a_wrong_serial_number(tmp_path):
    with UsbBench() as bench:
        bench.do("plug scope printer")
        config = bench.write_config(tmp_path / "bench.toml")
        serial = bench.resources["laser"].split("::")[3]
        config.write_text(config.read_text().replace(serial, "M99"))
        report = etalon_json("doctor", "--config", config, status=4, env=bench.environment)
    laser, _, scope = report["instruments"]
    assert laser["state"] == "absent" and serial in laser["message"]
    assert scope["state"] == "unsupported" and "printer" in scope["message"]


def test_sees_an_unplugged_scope_that_a_resting_daemon_has_not_missed(tmp_path):
    with UsbBench() as bench:
        config = bench.write_config(tmp_path / "bench.toml")
        with Daemon(tmp_path, "--config", config, env=bench.environment) as daemon:
            wait_for(lambda: daemon.call("status")["instruments"]["laser"]["identity"], "the instruments")
            bench.do("unplug scope")
            report = etalon_json("doctor", "--socket", daemon.socket, status=4, env=bench.environment)
    assert states(report) == {"laser": "ok", "generator": "ok", "scope": "absent"}


def test_an_empty_bus_is_trouble():
    with UsbBench() as bench:
        for name in bench.resources:
            bench.do(f"unplug {name}")
        report = etalon_json("doctor", status=4, env=bench.environment)
    assert not report["instruments"] and checks(report)["laser"] == "not_found"


@pytest.mark.parametrize("fault, check", [("interlock-open", "interlock"), ("key-locked", "key_switch")])
def test_names_what_would_stop_the_laser(tmp_path, fault, check):
    with Simulator(tmp_path) as simulator:
        simulator.inject(fault)
        found = checks(doctor(simulator, status=4))
    assert {name for name, state in found.items() if state == "protection"} == {check}


def test_finds_a_doubled_ramp_and_stops_the_generator_again(tmp_path):
    with Simulator(tmp_path) as simulator:
        simulator.configure(terminated=True)  # But no terminator is fitted.
        assert checks(doctor(simulator, status=4))["cabling"] == "wrong_ramp"
        assert (simulator.truth()["generator_on"], simulator.truth()["times_switched_on"]) == (False, 0)


def test_sees_swapped_resources(tmp_path):
    with Simulator(tmp_path) as simulator:
        laser, scope = (f"::{simulator.ports[name]}::" for name in ("laser", "scope"))
        simulator.config.write_text(simulator.config.read_text().replace(laser, "@").replace(scope, laser)
                                    .replace("@", scope))
        found = states(doctor(simulator, status=4))
    assert found == {"laser": "unsupported", "generator": "ok", "scope": "unsupported"}


def test_leaves_the_generator_alone_under_a_laser_that_is_on(tmp_path):
    with Simulator(tmp_path) as simulator:
        simulator.ask("laser", "OUTP2:STAT ON", "OUTP1:STAT ON", "*OPC?")
        found = checks(doctor(simulator, status=4))
    assert (found["emission"], found["cabling"]) == ("laser_on", "skipped")


def test_light_comes_only_from_the_daemon_and_only_when_asked_for(tmp_path):
    with Simulator(tmp_path) as simulator:
        environment = {**os.environ, "ETALON_SOCKET": str(tmp_path / "none")}
        assert etalon("doctor", "--config", simulator.config, "--light", env=environment).returncode == 4
        with Daemon(tmp_path, "--config", simulator.config) as daemon:
            assert daemon.scan()["state"] == "done"
            report = doctor(simulator, "--socket", daemon.socket)
            assert all(each["held_by_daemon"] for each in report["instruments"])
            assert checks(report)["light"] == "skipped" and simulator.truth()["times_switched_on"] == 1

            found = checks(doctor(simulator, "--socket", daemon.socket, "--light"))
            assert (found["cabling"], found["light"]) == ("ok", "ok")
            assert simulator.ask("laser", "SIM:TROUBLE? no-light") == "OK"
            found = checks(doctor(simulator, "--socket", daemon.socket, "--light", status=4))
            assert found["light"] == "no_light"
            assert not simulator.laser_is_on()
