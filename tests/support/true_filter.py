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

    def best_db(self):
        """The best rejection of a birefringent etalon, from many starts in the middle of the sweep."""
        from scipy.optimize import minimize

        def rejection_db(phases_rad, centre_hz):
            points = self._points(phases_rad - self.rad_per_hz * centre_hz, centre_hz - self.fsr_hz,
                                  centre_hz + self.fsr_hz)
            return self._rejection_db(points, centre_hz)

        present_hz = self.now()[1]
        present_rad = np.angle(np.exp(1j * (self.truth["phases_rad"] + self.rad_per_hz * present_hz)))
        retardances_rad = np.array([plate["retardance_rad"] for plate in self.truth["birefringence"]])
        random = np.random.default_rng(0)
        starts = [(reach_rad * random.uniform(-1, 1, len(present_rad)), random.uniform(-2e9, 2e9))
                  for reach_rad in [1.3 * retardances_rad, 1.5] * 50]
        starts.sort(key=lambda start: rejection_db(*start))
        steps = np.vstack([0 * present_rad, 0.1 * np.eye(len(present_rad))])
        return min(minimize(rejection_db, phases_rad, args=(centre_hz,), method="Nelder-Mead",
                            options={"initial_simplex": phases_rad + steps, "xatol": 0.02, "fatol": 0.1}).fun
                   for phases_rad, centre_hz in [(present_rad, present_hz), *starts[:2]])
