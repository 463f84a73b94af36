"""Real files of nine makers open with the values of their manifest."""
import json

import pytest

from support.programs import SHARED, etalon_json

MANIFEST = SHARED / "scope-exports/manifest.json"
EXPORTS = json.loads(MANIFEST.read_text()) if MANIFEST.exists() else [{"file": "absent"}]


@pytest.mark.parametrize("entry", EXPORTS, ids=lambda entry: entry["file"])
def test_export_opens_with_its_manifests_values(shared, entry):
    trace = etalon_json("inspect", shared / "scope-exports" / entry["file"])
    assert trace["samples"] == entry["samples"]
    assert len(trace["channels"]) == entry["channels"]
    assert trace["channels"][0]["min"] == pytest.approx(entry["first_channel_min_v"], rel=1e-8)
    assert trace["channels"][0]["max"] == pytest.approx(entry["first_channel_max_v"], rel=1e-8)
    if entry["first_time_s"] is None:
        assert trace["axis"] == {"kind": "index", "first": 0, "last": entry["samples"] - 1}
    else:
        assert trace["axis"]["kind"] == "time_s"
        assert trace["axis"]["first"] == pytest.approx(entry["first_time_s"], rel=1e-8, abs=0)
        assert trace["axis"]["last"] == pytest.approx(entry["last_time_s"], rel=1e-8, abs=0)
