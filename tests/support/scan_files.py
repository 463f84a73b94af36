"""Scan files as a user's script sees them: through h5py, with no code of ours."""
import h5py
import numpy as np

SCALING = {"volts_per_code", "volts_at_code_zero", "start_s", "interval_s", "clip_low_code", "clip_high_code"}


def volts(dataset):
    return dataset.attrs["volts_at_code_zero"] + dataset.attrs["volts_per_code"] * dataset[:].astype(float)


def check_whole(path):
    """Read every record of a finished scan, which verifies its checksums, and return the job's ID."""
    with h5py.File(path, "r") as scan:
        assert (scan.attrs["format"], scan.attrs["format_version"]) == ("etalon scan", 1)
        assert "CLD1015" in scan["laser"].attrs["identity"]
        captured = [record for capture in scan["captures"].values() for record in capture.values()]
        darks = list(scan["darks"].values())
        assert captured and darks
        for record in captured + darks:
            assert set(record.attrs) == SCALING and len(record) >= 1000 and np.isfinite(volts(record)).all()
        return scan.attrs["job"]
