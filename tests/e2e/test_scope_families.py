"""The same etalon on every family of scope and generator, and how deep an 8-bit scope can see."""
import pytest

from support.bench import Daemon, Simulator
from support.programs import etalon_json, write_design

GRATINGS = [0.87, 0.99, 0.91]
BUILT_CM = [90.23, 65.81]


def scan(folder, built, design, *flags, **settings):
    """Scan the etalon as `built` on a simulated bench, and return what `etalon scan` makes of it."""
    folder.mkdir()
    with Simulator(folder, built, "--reference", *flags, speed=500) as simulator:
        simulator.configure(**settings)
        with Daemon(folder, "--config", simulator.config) as daemon:
            result = etalon_json("scan", "--socket", daemon.socket, "--design", design, "--tolerance", "3mm")
        assert not simulator.laser_is_on()
    return result


def test_every_family_gives_the_same_lengths(tmp_path):
    built = write_design(tmp_path / "built.toml", GRATINGS, BUILT_CM)
    design = write_design(tmp_path / "design.toml", GRATINGS, [90, 66])
    benches = {"rigol": "scope", "rigol-dho": "rigol", "keysight": "scope", "tektronix": "keysight-33220a",
               "siglent": "siglent"}
    errors_um = {}
    for scope, generator in benches.items():
        flags = ["--scope", scope, "--generator", generator, "--seed", 3]
        lengths_m = scan(tmp_path / scope, built, design, *flags)["optical_lengths_m"]
        errors_um[scope] = [1e6 * found - 1e4 * cm for found, cm in zip(lengths_m, BUILT_CM)]
    for cavity in zip(*errors_um.values()):
        assert max(*cavity, 0) - min(*cavity, 0) < 50, errors_um


@pytest.mark.parametrize("laser, generator, scope", [
    ("cld1010lp", "keysight-33210a", "rigol-ze"), ("cld1011lp", "keysight-33600a", "rigol-ds2000"),
    ("cld1015", "rigol-dg800", "rigol-mso5000"), ("cld1015", "siglent-2000x", "rigol-dho1000"),
    ("cld1015", "siglent-ee38", "rigol-dho4000"), ("cld1015", "scope", "keysight-2000"),
    ("cld1015", "keysight", "siglent-xu"), ("cld1015", "keysight", "siglent-2000xe"),
    ("cld1015", "keysight", "siglent-plus"), ("cld1015", "keysight", "siglent-hd")])
def test_each_further_model_scans(tmp_path, laser, generator, scope):
    built = write_design(tmp_path / "built.toml", GRATINGS, BUILT_CM)
    flags = ["--laser", laser, "--generator", generator, "--scope", scope]
    with Simulator(tmp_path, built, *flags, speed=500) as simulator:
        simulator.configure(points=30_000)
        with Daemon(tmp_path, "--config", simulator.config) as daemon:
            job = daemon.scan()
        assert job["error"] is None and job["warnings"] == []
    first, second = etalon_json("fit", job["file"], "--design", built)["optical_lengths_m"]
    assert first / second == pytest.approx(BUILT_CM[0] / BUILT_CM[1], rel=1e-3)


def test_averaging_a_drifting_etalon_leaves_its_lengths_alone(tmp_path):
    built = write_design(tmp_path / "built.toml", GRATINGS, BUILT_CM)
    result = scan(tmp_path / "bench", built, built, "--trouble", "drift=0.01", sweeps=4, gains=2)
    assert result["optical_lengths_m"] == pytest.approx([cm / 100 for cm in BUILT_CM], abs=10e-6)


@pytest.mark.parametrize("scope", ["rigol", "siglent"])
def test_an_eight_bit_scope_measures_forty_decibels_of_rejection(tmp_path, scope):
    trimmed = write_design(tmp_path / "trimmed.toml", [0.87, 0.99, 0.99, 0.91], [30, 6, 18],
                           phases_rad=[0, 0, 0], fsr_pm=20.0208, passband_pm=1.3347)
    result = scan(tmp_path / "bench", trimmed, trimmed, "--scope", scope, gains=4, sweeps=2)
    assert result["measured_rejection_db"] == pytest.approx(-39.8, abs=1)
