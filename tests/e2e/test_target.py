"""`etalon target`, `identify` and `design --target`, checked with NumPy."""
import numpy as np
import pytest

from support.baseline_search import design_arguments
from support.matrix_model import LIGHT_M_PER_S, field_by_matrices, write_columns
from support.programs import etalon, etalon_json, write_design

THREE = (0.87, 0.99, 0.99, 0.91)


def read_field(path):
    assert path.read_text().startswith("detuning_hz,real,imag\n")
    detuning_hz, real, imag = np.loadtxt(path, delimiter=",", skiprows=1, unpack=True)
    return detuning_hz, real + 1j * imag


@pytest.fixture
def paper_target(tmp_path):
    design = write_design(tmp_path / "equal.toml", (0.87, 0.99, 0.91), (90, 90))
    etalon_json("target", design, "--factor", 15, "--floor", "-40dB", "--out", tmp_path / "target.csv")
    return tmp_path / "target.csv"


def test_the_papers_target(paper_target):
    detuning_hz, field = read_field(paper_target)
    fsrs = detuning_hz * 1.8 / LIGHT_M_PER_S
    assert (fsrs[0], fsrs[-1]) == pytest.approx((-7.5, 7.5), abs=0.01)
    expected = abs(field_by_matrices((0.87, 0.99, 0.91), (90, 90), detuning_hz))
    assert abs(field) == pytest.approx(expected * np.where(abs(fsrs) < 0.5001, 1, 0.01))


def test_it_is_identified_better_than_in_the_paper_with_a_fifth_of_the_poles(paper_target, tmp_path):
    result = etalon_json("identify", paper_target, "--spectrum", tmp_path / "fit.csv",
                         "--plot", tmp_path / "fit.svg")
    (detuning_hz, target), (fit_hz, fit) = read_field(paper_target), read_field(tmp_path / "fit.csv")
    percent = 100 * (1 - np.linalg.norm(target - fit) / np.linalg.norm(target - target.mean()))
    assert percent >= 99.96 and len(result["poles"]) == result["order"] <= 120
    assert result["fit_percent"] == pytest.approx(percent)
    assert result["mse"] == pytest.approx(np.mean(abs(target - fit) ** 2), rel=1e-6, abs=0)
    assert list(fit_hz) == list(detuning_hz) and (tmp_path / "fit.svg").exists()

    poles, residues = (np.array(result[key]) @ [1, 1j] for key in ("poles", "residues"))
    z = np.exp(2j * np.pi * detuning_hz / result["period_hz"])
    assert complex(*result["constant"]) + 1 / (z[:, None] - poles) @ residues == pytest.approx(fit, abs=1e-9)


def test_a_target_of_many_peaks_and_two_steps_is_identified(tmp_path):
    design = write_design(tmp_path / "unequal.toml", (0.87, 0.99, 0.91), (90, 66))
    etalon_json("target", design, "--factor", 5, "--out", tmp_path / "target.csv")
    result = etalon_json("identify", tmp_path / "target.csv", "--spectrum", tmp_path / "fit.csv")
    (_, target), (_, fit) = read_field(tmp_path / "target.csv"), read_field(tmp_path / "fit.csv")
    assert np.linalg.norm(target - fit) < 1e-3 * np.linalg.norm(target - target.mean())
    assert 5 * 26 <= result["order"] < 10 * 26 and not result["interrupted"]


def test_stable_poles_stay_inside_the_circle(paper_target):
    result = etalon_json("identify", paper_target, "--stable", "--order", 40)
    assert max(abs(complex(*pole)) for pole in result["poles"]) < 1 and result["fit_percent"] > 95


def test_the_papers_method_from_its_target_to_its_goal(paper_target):
    result = etalon_json(*design_arguments((0.87, 0.99, 0.91), (1, 90, 1)), "--target", paper_target,
                         "--order", 60, "--rejection", "-30dB", "--max-cavities", 4)
    assert result["fsr_hz"] == pytest.approx(15 * result["passband_hz"])
    assert result["passband_hz"] == pytest.approx(LIGHT_M_PER_S / 1.8)
    assert result["met"] and len(result["stages"]) == 2
    best = result["designs"][0]
    detuning_hz, target = read_field(paper_target)
    built = field_by_matrices(THREE, 100 * np.array(best["optical_lengths_m"]), detuning_hz)
    assert best["mse"] == pytest.approx(np.mean((abs(built) - abs(target)) ** 2), rel=1e-3)
    assert best["rejection_db"] <= -30


@pytest.mark.parametrize("lengths_cm, detuning_hz", [
    ((30, 6, 18), (np.arange(2048) / 2048 - 0.5) * LIGHT_M_PER_S / 0.12),
    ((47, 13, 71), np.linspace(-6e8, 6e8, 1501)),
    ((23, 88, 40), np.linspace(9e8, 0, 1200)),
], ids=["one period", "no period", "one side, falling"])
def test_power_alone_gives_back_an_etalons_lengths(lengths_cm, detuning_hz, tmp_path):
    power = abs(field_by_matrices(THREE, lengths_cm, detuning_hz)) ** 2
    target = write_columns(tmp_path / "power.csv", detuning_hz=detuning_hz, power=power)
    first, second = etalon_json(*design_arguments(THREE, (1, 90, 1)), "--target", target)["designs"][:2]
    assert first["optical_lengths_m"] == pytest.approx(np.array(lengths_cm) / 100)
    assert first["mse"] < 1e-3 * second["mse"]


def test_a_delay_and_the_other_sign_of_phase_do_no_harm(tmp_path):
    detuning_hz = np.linspace(-1e9, 1e9, 1000)
    field = field_by_matrices((0.87, 0.99, 0.91), (31, 17), detuning_hz).conj()
    target = write_columns(tmp_path / "field.csv", detuning_hz=detuning_hz, real=field.real, imag=field.imag)
    result = etalon_json(*design_arguments((0.87, 0.99, 0.91), (1, 90, 1)), "--target", target)
    assert result["designs"][0]["optical_lengths_m"] == [0.31, 0.17]


@pytest.mark.parametrize("heading", ["detuning (MHz),Power (dB)", "detuning_mhz,power_db"])
def test_decibels_and_other_units_are_read_from_the_heading(heading, tmp_path):
    detuning_mhz = np.linspace(-200, 200, 101)
    power_db = -20 * np.log10(abs(1 - 0.8 * np.exp(2j * np.pi * detuning_mhz / 400)))
    target = write_columns(tmp_path / "db.csv", **dict(zip(heading.split(","), (detuning_mhz, power_db))))
    result = etalon_json("identify", target, "--order", 1)
    assert result["period_hz"] == 4e8 and result["poles"] == [pytest.approx([0.8, 0], abs=1e-6)]


def test_the_refinement_follows_the_identified_function_and_not_the_file(paper_target):
    request = [*design_arguments((0.87, 0.99, 0.91), (42, 90, 6)), "--target", paper_target]
    rough, fine = (etalon_json(*request, "--order", order) for order in (1, 40))
    assert rough["designs"][0]["mse"] != pytest.approx(fine["designs"][0]["mse"], rel=0.05)
    assert "fits the target to only" in rough["warnings"][0]
    assert "fits the target to only" not in str(fine["warnings"])


@pytest.mark.parametrize("heading, rows, reason", [
    ("detuning_hz,volts", [(k, 1) for k in range(9)], "head them detuning_hz,real,imag"),
    ("detuning_hz,power", [(k, 1) for k in range(3)], "has 3 points"),
    ("detuning_hz,power", [(k, -k) for k in range(9)], "power (dB)"),
    ("detuning_hz,power", [(k, 0) for k in range(9)], "zero everywhere"),
    ("detuning_hz,power", [(k // 2, 1) for k in range(9)], "each detuning once"),
    ("detuning_hz,power", [(k, 10 * k) for k in range(9)], "scale it to a peak of 1"),
    ("detuning_hz,power", [(193e12 + 1e8 * k, 0.1 * k) for k in range(9)], "not optical frequencies"),
])
def test_unusable_targets_are_refused(heading, rows, reason, tmp_path):
    (tmp_path / "bad.csv").write_text(heading + "\n" + "".join(f"{x},{y}\n" for x, y in rows))
    done = etalon(*design_arguments(THREE, (1, 90, 1)), "--target", tmp_path / "bad.csv")
    assert done.returncode == 2 and "bad.csv" in done.stderr and reason in done.stderr


def test_an_output_never_replaces_the_target(paper_target):
    before = paper_target.read_bytes()
    assert etalon("identify", paper_target, "--spectrum", paper_target).returncode == 2
    assert paper_target.read_bytes() == before
