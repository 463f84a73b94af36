"""`etalon fit` on real traces, given only what their manifest says of the columns."""
import json

import pytest

from support.programs import SHARED, etalon_json

MANIFEST = SHARED / "measured/manifest.json"
TRACES = json.loads(MANIFEST.read_text()) if MANIFEST.exists() else [{"file": "absent"}]


@pytest.mark.parametrize("entry", TRACES, ids=lambda entry: entry["file"])
def test_resonances_agree_with_the_manifest(shared, entry):
    in_nm = entry["axis"] == "wavelength_nm"
    flags = ["--signal", entry["signal_column"]]
    flags += ["--ramp", entry["ramp_column"]] if entry["ramp_column"] else []
    flags += ["--dips"] if entry["resonances"] == "dips" else []
    flags += ["--db"] if entry["signal_scale"] == "db" else []
    flags += ["--axis-unit", "nm"] if in_nm else []
    found = etalon_json("fit", shared / "measured" / entry["file"], *flags)["resonances"]

    to_si = 1e-9 if in_nm else 1
    assert abs(found["count"] - entry["count"]) <= 2
    assert found["fsr"] / to_si == pytest.approx(entry["fsr"], rel=0.03)
    assert found["fwhm"] / to_si == pytest.approx(entry["fwhm"], rel=0.2)
    assert found["finesse"] == pytest.approx(entry["finesse"], rel=0.2)
