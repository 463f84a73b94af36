"""A design with uniform gratings and birefringence, by the scattering matrices of the reference generator."""
import sys

import numpy as np

from support.matrix_model import LIGHT_M_PER_S
from support.programs import REFERENCE

sys.path.insert(0, str(REFERENCE))
import lab_trace  # noqa: E402

GRATING_LENGTH_MM = 1000 * lab_trace.GRATING_M


def real_power(reflectivities, fibre_lengths_m, centres_m, laser_m, detuning_hz, retarders=None):
    """With each cavity trimmed so that light polarised as the laser's resonates at zero detuning."""
    hz = np.r_[0, detuning_hz]
    mirrors = [lab_trace.grating(reflectivity, hz + LIGHT_M_PER_S * (1 / laser_m - 1 / centre_m))
               for reflectivity, centre_m in zip(reflectivities, centres_m)]
    state = arriving = np.array([1, 0j])
    passes = []
    for m, length_m in enumerate(fibre_lengths_m):
        plate = lab_trace.retarder(-retarders[m][0], retarders[m][1]) if retarders else np.eye(2)
        trip = mirrors[m][0][0] * mirrors[m + 1][0][0] * (arriving.conj() @ plate @ plate @ arriving)
        delay_s = lab_trace.GROUP_INDEX * length_m / LIGHT_M_PER_S
        passes.append(plate[:, :, None] * np.exp(-2j * np.pi * hz * delay_s - 0.5j * np.angle(trip)))
        arriving = plate @ arriving
    return lab_trace.powers(mirrors, passes, state)[0][1:]


def sampled_rejection_db(power_at, fsr_hz, passband_hz, points=200_001):
    detuning_hz = np.linspace(-1, 1, points) * (fsr_hz - passband_hz / 2)
    power, inside = power_at(detuning_hz), abs(detuning_hz) < passband_hz / 2
    return 10 * np.log10(power[~inside].max() / power[inside].max())


def sampled_shape(power_at, passband_hz):
    """The bandwidth in Hz and the ripple in dB."""
    detuning_hz = np.linspace(-passband_hz / 2, passband_hz / 2, 20_001)
    power = power_at(detuning_hz)
    first, last = np.flatnonzero(power >= power.max() / 2)[[0, -1]]
    band = power[first:last + 1]
    dips = band[1:-1][(band[1:-1] < band[:-2]) & (band[1:-1] <= band[2:])]
    return detuning_hz[last] - detuning_hz[first], 10 * np.log10(power.max() / dips.min(initial=power.max()))
