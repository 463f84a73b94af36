"""`etalon trim` on simulated etalons, judged by the simulator's truth in NumPy."""
import json
import re
from pathlib import Path

import pytest

from support.bench import Daemon, Simulator
from support.programs import SANITIZED, etalon, etalon_json
from support.trim_trials import FOUR, QUICK, THREE, TWO, quick_trim_bench, trim_bench

too_slow_when_sanitized = pytest.mark.skipif(SANITIZED, reason="takes minutes under a sanitizer")


def trim(daemon, design, *options, status=0):
    return etalon_json("trim", "--design", design, "--socket", daemon.socket, *options, status=status)


def true_db(simulator, design=QUICK):
    return design.truly(simulator.truth()).now()[0]


def outputs_on(simulator):
    return [output["on"] for output in simulator.truth()["actuators"]]


def actuator_tables(text):
    head, *tables = text.split("[[actuator]]")
    return head, ["[[actuator]]" + table for table in tables]


@pytest.mark.parametrize("kind, supply", [("piezo", "rigol"), ("heater", "keysight")])
def test_it_reaches_the_design_and_leaves_the_actuators_on(tmp_path, kind, supply):
    with quick_trim_bench(tmp_path, "--supply", supply, kind=kind) as (simulator, daemon, design):
        before_db = true_db(simulator)
        assert before_db > QUICK.designed_db() + 2
        result = trim(daemon, design, "--plot", tmp_path / "trim.svg")
        assert result["trimmed"] and result["actuators_on"]
        assert true_db(simulator) == pytest.approx(QUICK.designed_db(), abs=1)
        assert result["designed_rejection_db"] == pytest.approx(QUICK.designed_db(), abs=0.1)
        assert result["after"]["measured_rejection_db"] == pytest.approx(true_db(simulator), abs=1)
        assert [actuator["cavity"] for actuator in result["actuators"]] == [1, 2]
        assert outputs_on(simulator) == [True, True] and not simulator.laser_is_on()
        assert "<svg" in (tmp_path / "trim.svg").read_text()
        daemon.stop()
        daemon.start()
        assert daemon.call("job.get", job=result["job"])["trim"]["after"] == result["after"]
        assert outputs_on(simulator) == [True, True]


@too_slow_when_sanitized
@pytest.mark.parametrize("design", [TWO, FOUR], ids=["two", "four"])
def test_the_papers_gratings_are_trimmed_within_thirty_sweeps(tmp_path, design):
    with trim_bench(tmp_path, design, "--actuators", "piezo", "--seed", 2) as (simulator, daemon, path):
        assert trim(daemon, path)["sweeps"] <= 30
        assert true_db(simulator, design) < design.designed_db() + 1


@too_slow_when_sanitized
def test_a_birefringent_etalon_is_trimmed_radians_from_resonance(tmp_path):
    """Near resonance this one rejects 15 dB at best. At its best phases it rejects over 23."""
    options = "--actuators", "piezo", "--realistic", "--reference", "--seed", 114
    with trim_bench(tmp_path, THREE, *options) as (simulator, daemon, path):
        result = trim(daemon, path, status=1)
        truly = THREE.truly(simulator.truth())
    assert result["reason_code"] == "birefringence" and result["actuators_on"]
    assert truly.now()[0] < truly.best_db() + 3 < -18
    assert result["after"]["fitted_rejection_db"] == pytest.approx(truly.now()[0], abs=3)


def test_the_order_of_the_actuators_does_not_matter(tmp_path):
    def swapped(text):
        head, tables = actuator_tables(text)
        return head + "\n".join(reversed(tables))

    with quick_trim_bench(tmp_path, edit=swapped) as (simulator, daemon, design):
        assert [actuator["cavity"] for actuator in trim(daemon, design)["actuators"]] == [2, 1]
        assert true_db(simulator) < QUICK.designed_db() + 1


def test_an_actuator_that_does_nothing_is_named_and_one_cavity_needs_none(tmp_path):
    def miswired(text):
        head, (first, second) = actuator_tables(text)
        return head + first + second.replace("channel = 2", "channel = 3")

    with quick_trim_bench(tmp_path, edit=miswired) as (simulator, daemon, design):
        result = trim(daemon, design)
        assert [actuator["cavity"] for actuator in result["actuators"]] == [1, None]
        assert any("actuator 2 (channel 3" in warning for warning in result["warnings"])
        assert true_db(simulator) < QUICK.designed_db() + 1


def test_too_short_a_range_is_named_and_switches_off(tmp_path):
    def weak(text):
        return re.sub(r"max_voltage_v = .*", "max_voltage_v = 0.1", text)

    with quick_trim_bench(tmp_path, edit=weak) as (simulator, daemon, design):
        result = trim(daemon, design, status=1)
        assert (result["trimmed"], result["reason_code"]) == (False, "range")
        assert outputs_on(simulator) == [False, False]
        assert max(output["highest_voltage_v"] for output in simulator.truth()["actuators"]) <= 0.1


def test_a_goal_beyond_a_miscut_etalon_names_the_length(tmp_path):
    with quick_trim_bench(tmp_path, "--reference", built_cm=[30, 23]) as (simulator, daemon, design):
        result = trim(daemon, design, "--goal", -QUICK.designed_db() - 0.2, status=1)
        assert result["reason_code"] == "length" and result["actuators_on"]
        assert re.search(r"cavity 2 is furthest out, (29\.9|30\.0)\d mm too long", result["reason"])


def test_a_hold_follows_a_drift(tmp_path):
    with quick_trim_bench(tmp_path, "--trouble", "drift=0.03") as (simulator, daemon, design):
        result = trim(daemon, design, "--hold", "2min")
        assert result["held_s"] >= 120 and result["held_share"] > 0.9
        assert true_db(simulator) < QUICK.designed_db() + 1
        last = json.loads(Path(result["history"]).read_text().splitlines()[-1])
        assert (last["stage"], last["sweep"]) == ("holding", result["sweeps"])


def test_what_cannot_work_is_refused_with_the_laser_off(tmp_path):
    with trim_bench(tmp_path, QUICK, longest_on_s=300) as (simulator, daemon, design):
        arguments = ["--design", design, "--socket", daemon.socket]
        no_actuators = etalon("trim", *arguments)
        assert no_actuators.returncode == 2 and "[[actuator]]" in no_actuators.stderr
        too_long = etalon("track", *arguments, "--duration", "3000h")
        assert too_long.returncode == 2 and "laser.longest_on_s" in too_long.stderr
        assert simulator.truth()["times_switched_on"] == 0


@too_slow_when_sanitized
def test_a_trimmed_etalon_is_not_taken_for_its_cavities_in_another_order(tmp_path):
    # With this seed the coarse search prefers 18, 30 and 6 cm.
    design = THREE.write(tmp_path / "trimmed.toml")
    design.write_text(design.read_text() + "phases_rad = [0, 0, 0]\n")
    with Simulator(tmp_path, design, "--reference", "--seed", 16, speed=1000) as simulator:
        simulator.configure(gains=4, sweeps=2)
        with Daemon(tmp_path, "--config", simulator.config) as daemon:
            result = daemon.scan(design=design.read_text())["result"]
    assert result["optical_lengths_m"] == pytest.approx([0.30, 0.06, 0.18], abs=2e-5)
