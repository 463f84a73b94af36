"""How well the simulated etalon really filters, from SIM:TRUTH? and by NumPy alone."""
import numpy as np

C = 299_792_458.0
GROUP_INDEX = 1.468
GRATING_M = 5e-3


class TrueFilter:
    """`truth` is the simulator's. `fsr_hz` and `passband_hz` are the design's band."""

    def __init__(self, truth, reflectivities, fsr_hz, passband_hz):
        self.truth, self.fsr_hz, self.passband_hz = truth, fsr_hz, passband_hz
        self.couplings = np.arctanh(np.sqrt(reflectivities))
        self.lengths_m = np.array(truth["optical_lengths_m"])
        self.rad_per_hz = 4 * np.pi * self.lengths_m / C
        self.step_hz = C / (2 * self.lengths_m.max()) / 150

    def _grating(self, index, detuning_hz):
        """Its transfer matrix's two entries, by coupled-mode theory."""
        mismatch = 0 * detuning_hz
        if centres_hz := self.truth.get("grating_centres_hz"):
            mismatch = 2 * np.pi * GROUP_INDEX * GRATING_M / C * (detuning_hz - centres_hz[index])
        gamma = np.sqrt(self.couplings[index] ** 2 - mismatch ** 2 + 0j)
        odd = np.sinh(gamma) / gamma
        return np.cosh(gamma) + 1j * mismatch * odd, 1j * self.couplings[index] * odd

    def _one_pass(self, cavity):
        if "birefringence" not in self.truth:
            return np.eye(2)
        plate = self.truth["birefringence"][cavity]
        cos, sin = np.cos(plate["axis_rad"]), np.sin(plate["axis_rad"])
        axes = np.array([[cos, -sin], [sin, cos]])
        return axes @ np.diag(np.exp(0.5j * plate["retardance_rad"] * np.array([1, -1]))) @ axes.T

    def power(self, phases_rad, detuning_hz):
        fibres_m = GROUP_INDEX * np.array(self.truth.get("fibre_lengths_m", self.lengths_m / GROUP_INDEX))
        lags_rad = [np.angle(self._grating(i, np.zeros(1))[0]) for i in range(len(self.couplings))]
        direct, cross = self._grating(-1, detuning_hz)
        unit = np.eye(2)[..., None]
        forward, backward = unit * direct, unit * cross.conj()
        for m in reversed(range(len(fibres_m))):
            trip = phases_rad[m] - lags_rad[m] - lags_rad[m + 1] + 4 * np.pi * fibres_m[m] / C * detuning_hz
            jones = self._one_pass(m)
            leaving = np.tensordot(jones.conj(), forward, 1)
            returning = -np.exp(-1j * trip) * np.tensordot(jones, backward, 1)
            direct, cross = self._grating(m, detuning_hz)
            forward = direct * leaving + cross * returning
            backward = cross.conj() * leaving + direct.conj() * returning
        along, real, imaginary = self.truth.get("input", [1, 0, 0])
        (a, b), (c, d) = forward
        across = real + 1j * imaginary
        return (abs(d * along - b * across) ** 2 + abs(a * across - c * along) ** 2) / abs(a * d - b * c) ** 2

    def _points(self, phases_rad, low_hz, high_hz):
        """A grid, and the top of every peak on it."""
        grid_hz = np.arange(low_hz, high_hz, self.step_hz)
        power = self.power(phases_rad, grid_hz)
        peaks_hz = grid_hz[1:-1][(power[1:-1] > power[:-2]) & (power[1:-1] >= power[2:])]
        for zoom in range(5):
            near_hz = peaks_hz[:, None] + np.linspace(-1, 1, 9) * self.step_hz / 4 ** zoom
            near = self.power(phases_rad, near_hz.ravel()).reshape(near_hz.shape)
            peaks_hz = near_hz[np.arange(len(near)), near.argmax(1)]
        return np.append(grid_hz, peaks_hz), np.append(power, near.max(1))

    def _rejection_db(self, points, centre_hz):
        distance_hz, power = abs(points[0] - centre_hz), points[1]
        stop = (distance_hz > self.passband_hz / 2) & (distance_hz < self.fsr_hz - self.passband_hz / 2)
        return 10 * np.log10(power[stop].max() / power[distance_hz <= self.passband_hz / 2].max())

    def now(self, reach_hz=4.5e9):
        """The rejection of the best passband within the sweep, and its centre."""
        points = self._points(self.truth["phases_rad"], -reach_hz - self.fsr_hz, reach_hz + self.fsr_hz)
        tall_hz = points[0][(points[1] > 0.2 * points[1].max()) & (abs(points[0]) < reach_hz)]
        step_hz = self.passband_hz / 20
        steps = np.round(np.append(tall_hz, 0) / step_hz)
        centres_hz = step_hz * np.unique(steps[:, None] + np.arange(-8, 9))
        return min((self._rejection_db(points, centre_hz), centre_hz) for centre_hz in centres_hz)

    def _best_near_db(self, phases_rad):
        """The best rejection of a passband that holds the tallest line near zero detuning."""
        reach_hz = self.fsr_hz + 2 * self.passband_hz
        detuning_hz, power = points = self._points(phases_rad, -reach_hz, reach_hz)
        tallest_hz = detuning_hz[np.where(abs(detuning_hz) < self.passband_hz, power, 0).argmax()]
        return min(self._rejection_db(points, tallest_hz + share * self.passband_hz)
                   for share in np.linspace(-0.45, 0.45, 13))

    def best_db(self, starts=300, descents=5):
        """The best rejection of a birefringent etalon in the middle of the sweep, by a search of all phases.

        Half of the starts are near resonance. In the others, only the shortest cavity is.
        """
        from scipy.optimize import minimize

        cavities, random = len(self.lengths_m), np.random.default_rng(0)
        reaches_rad = [np.full(cavities, 0.5), np.where(self.lengths_m == self.lengths_m.min(), 0.5, np.pi)]
        drawn = [reaches_rad[i % 2] * random.uniform(-1, 1, cavities) for i in range(starts)]
        steps = np.vstack([np.zeros(cavities), 0.1 * np.eye(cavities)])
        return min(minimize(self._best_near_db, phases_rad, method="Nelder-Mead",
                            options={"initial_simplex": phases_rad + steps, "xatol": 0.02, "fatol": 0.1}).fun
                   for phases_rad in sorted(drawn, key=self._best_near_db)[:descents])
