"""fit, validate and calibrate, on traces of the independent generator and on the simulated bench."""
import json
import math
import subprocess

import pytest

from support.bench import Daemon, Simulator
from support.programs import REFERENCE as REFERENCE_DIR, etalon, etalon_json, write_design

GRATINGS = [0.87, 0.99, 0.91]
REFERENCE = ["--reference", "reference_v", "--reference-fsr", "200MHz"]


@pytest.fixture
def design(tmp_path):
    return write_design(tmp_path / "design.toml", GRATINGS, [90, 66])


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    """A trace of a two-cavity etalon, and the truth about it."""
    trace = tmp_path_factory.mktemp("trace") / "two.csv"
    generator = REFERENCE_DIR / "bench_trace.py"
    subprocess.run(
        ["/usr/bin/python3", generator, "two", "1", trace, "--reference", "--samples", "100000"], check=True
    )
    return trace, json.loads(trace.with_suffix(".json").read_text())


def test_the_verdict_and_exit_status_follow_the_tolerance(recording, design):
    trace, truth = recording
    worst_m = max(abs(built - designed) for built, designed in zip(truth["optical_lengths_m"], [0.90, 0.66]))
    for tolerance_m, more, verdict, status in [
        (worst_m + 1e-4, [], "pass", 0),
        (worst_m - 1e-4, [], "fail", 1),
        (worst_m + 1e-4, ["--reference-fsr-sigma", "0.1MHz"], "inconclusive", 3),
    ]:
        result = etalon_json("validate", trace, "--design", design, "--tolerance", f"{tolerance_m}m",
                             *REFERENCE, *more, status=status)
        assert (result["verdict"], result["scale"], result["ratios_only"]) == (verdict, "reference", False)


def test_the_trim_brings_the_true_etalon_to_one_resonance(recording, design, tmp_path):
    trace, truth = recording
    result = etalon_json("fit", trace, "--design", design, *REFERENCE, "--plot", tmp_path / "fit.png")
    trimmed = [phase + trim["phase_rad"] for phase, trim in zip(truth["phases_rad"], result["trim"])]
    rates = [4 * math.pi * length_m / 299_792_458 for length_m in truth["optical_lengths_m"]]
    resonances_hz = [(2 * math.pi * order - trimmed[0]) / rates[0] for order in range(-25, 26)]
    assert min(abs(math.remainder(trimmed[1] + rates[1] * hz, 2 * math.pi)) for hz in resonances_hz) < 0.005
    assert result["trim"][1]["fibre_to_add_m"] == pytest.approx(
        (0.66 - truth["optical_lengths_m"][1]) / 1.468, abs=1e-5
    )
    assert result["measured_rejection_db"] == pytest.approx(
        result["performance"]["now"]["rejection_db"], abs=0.5
    )
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")


def test_with_no_scale_it_says_that_it_judges_ratios(recording, design):
    done = etalon("validate", recording[0], "--design", design, "--tolerance", "10mm")
    assert done.returncode == 0
    assert "PASS" in done.stdout and "ratios only" in done.stdout


def test_an_anchor_gives_the_scale_and_its_uncertainty(recording, design):
    trace, truth = recording
    first_m, second_m = truth["optical_lengths_m"]
    result = etalon_json(
        "fit", trace, "--design", design, "--anchor", f"1={first_m}m", "--anchor-sigma", "0.2mm"
    )
    assert result["scale"] == "anchor"
    assert result["optical_lengths_m"][1] == pytest.approx(second_m, abs=2e-5)
    assert result["optical_length_sigmas_m"][1] == pytest.approx(2e-4 * second_m / first_m, rel=0.05)


def test_a_calibration_scales_other_etalons_and_is_refused_at_other_settings(design, tmp_path):
    known = write_design(tmp_path / "known.toml", [0.87, 0.91], [50.01])
    built = write_design(tmp_path / "built.toml", GRATINGS, [90.31, 66.2])  # Nearly the design's ratio.
    calibration = tmp_path / "laser.toml"
    with Simulator(tmp_path, known) as sim, Daemon(tmp_path, "--config", sim.config) as daemon:
        etalon_json("calibrate", "--design", known, "--anchor", "1=50.01cm", "--out", calibration,
                    "--socket", daemon.socket)

    with Simulator(tmp_path, built) as sim:
        with Daemon(tmp_path, "--config", sim.config) as daemon:
            scan = daemon.scan()["file"]
        sim.configure(temperature_c=26.0)
        with Daemon(tmp_path, "--config", sim.config) as daemon:
            warmer_scan = daemon.scan()["file"]

    judged = ["--design", design, "--tolerance", "1mm", "--calibration", calibration]
    result = etalon_json("validate", scan, *judged, status=1)
    assert result["scale"] == "calibration"
    assert result["optical_lengths_m"] == pytest.approx([0.9031, 0.662], abs=1e-4)
    assert result["optical_length_sigmas_m"][0] > 0.9 * 1e-4
    assert (
        "temperature_c was 25 then and is 26 now"
        in etalon_json("validate", warmer_scan, *judged, status=2)["error"]
    )


def test_a_likely_slip_in_the_channel_is_avoided_or_named(tmp_path):
    trace = tmp_path / "comb.csv"
    airy = [1 / (1 + 200 * math.sin(math.pi * (i / 400 + 0.5)) ** 2) for i in range(4000)]

    def fit(values):
        rows = "".join(f"{i},{math.sin(i / 9)},{value}\n" for i, value in enumerate(values))
        trace.write_text("time_s,reference_v,power\n" + rows)
        return etalon_json("fit", trace, status=None)

    plain = fit(airy)
    assert (plain["resonances"]["count"], plain["warnings"]) == (10, [])
    assert "--dips" in fit([1 - value for value in airy])["warnings"][0]
    assert "--db" in fit([10 * math.log10(value) - 3 for value in airy])["warnings"][0]


@pytest.mark.parametrize(
    "arguments, message",
    [
        ("fit absent.csv", "absent.csv"),
        ("fit t.csv --design absent.toml", "absent.toml"),
        (
            "fit t.csv --design bright.toml",
            "bright.toml:2: etalon.reflectivities = [0.87, 1.2]: 1.2 is not between 0 and 1",
        ),
        ("fit t.csv --signal light", "no channel 'light'; choose by position or name from 1 ('detector_v')"),
        ("fit t.csv --signal 2 --ramp 2", "different channels"),
        ("fit t.csv --plot t.docx", ".png, .svg or .pdf"),
        ("fit t.csv --colour", "etalon fit --help"),
        ("fit t.csv --design design.toml --reference 2", "--reference-fsr 200MHz"),
        ("fit t.csv --design design.toml --anchor 3=90cm", "a cavity from 1 to 2"),
        ("fit t.csv --design design.toml --anchor 1=90", "needs the unit m"),
        ("validate t.csv --design design.toml", "--tolerance 1mm"),
        ("validate t.csv --design design.toml --tolerance -1mm", "--tolerance -1mm: give a length above 0"),
        ("calibrate t.csv --design design.toml --out c.toml", "--anchor"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(arguments, message, design, tmp_path):
    (tmp_path / "t.csv").write_text(
        "time_s,detector_v,other_v\n" + "".join(f"{i},0,{i}\n" for i in range(100))
    )
    write_design(tmp_path / "bright.toml", [0.87, 1.2], [90])
    done = etalon(*arguments.split(), cwd=tmp_path)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1), done.stderr
    assert message in done.stderr
