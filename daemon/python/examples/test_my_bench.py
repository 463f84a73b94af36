"""A lab's own tests. Run them with `pytest`, or on the real bench with `pytest --etalon-socket PATH`."""
import pytest

import etalon

DESIGN = {"reflectivities": [0.87, 0.99, 0.91], "optical_lengths_cm": [90, 66]}


def test_the_etalon_is_within_3_mm(etalon_client: etalon.Client) -> None:
    assert etalon_client.scan(DESIGN, tolerance_m=3e-3).verdict == "pass"
    assert etalon_client.status().laser == "off"


@pytest.mark.etalon_bench(options=["--fault", "interlock-open"])
def test_an_open_door_keeps_the_laser_off(etalon_bench: etalon.SimulatedBench) -> None:
    with pytest.raises(etalon.ScanFailed, match="interlock"):
        etalon_bench.client.scan()
    assert not etalon_bench.laser_is_on()
