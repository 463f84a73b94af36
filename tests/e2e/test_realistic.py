"""Real light reaches a stored scan, from both programs that simulate."""
import h5py
import numpy as np
import pytest
from scipy.signal import find_peaks

from support.bench import Daemon, Simulator
from support.programs import write_design
from support.scan_files import volts


def lines_in(job):
    with h5py.File(job["file"]) as scan:
        detector = volts(scan["captures/000/detector"])
    smooth = np.convolve(detector, np.hanning(len(detector) // 4000), "valid")
    return smooth[find_peaks(smooth, prominence=np.ptp(smooth) / 20)[0]]


def test_the_truth_has_the_fibre_between_the_gratings(tmp_path):
    built = write_design(tmp_path / "built.toml", [0.81, 0.81], [30], grating_length_mm=10)
    with Simulator(tmp_path, built, "--realistic", "--reflected") as simulator:
        truth = simulator.truth()
    assert truth["fibre_lengths_m"] == pytest.approx([0.3 / 1.468 - 0.01 * 0.9 / np.arctanh(0.9)])
    assert len(truth["grating_centres_hz"]) == 2 and max(map(abs, truth["grating_centres_hz"])) <= 3e9


def test_the_daemon_sees_each_line_split_by_birefringence(tmp_path):
    built = write_design(tmp_path / "built.toml", [0.99, 0.99], [30])
    counts = []
    for flags in ([], ["--realistic"]):
        with Daemon(tmp_path, "--simulate", built, "--speed", "50", *flags) as daemon:
            counts.append(len(lines_in(daemon.scan())))
    assert counts[0] >= 50  # Two slopes of 13.5 GHz, with a line every 500 MHz.
    assert counts[1] == pytest.approx(2 * counts[0], abs=4)
