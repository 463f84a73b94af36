"""Seeded traces of each kind that people bring, from the physics, and how `etalon fit` does on them."""
import dataclasses

import numpy as np
from scipy.signal import lfilter

from support.programs import etalon_json

FSR_TOLERANCE = 0.04
WIDTH_TOLERANCE = 0.25


@dataclasses.dataclass
class Trial:
    """A trace, and the truth. An `fsr` of None means that it shows no period; any other None is not asked."""
    axis: np.ndarray
    power: np.ndarray
    heading: str = "wavelength_m"
    ramp: np.ndarray | None = None
    dips: bool = False
    fsr: float | None = None
    fwhm: float | None = None
    count: int | None = None
    per_period: int | None = None
    hint: str | None = None

    @property
    def flags(self):
        return ["--dips"] if self.dips else []


def airy(order, finesse):
    """From 0 to 1, with peaks at whole orders that are 1 / finesse wide at half of that."""
    sharpness = 1 / np.sin(np.pi / 2 / finesse) ** 2 - 2
    return np.cos(np.pi * order) ** 2 / (1 + sharpness * np.sin(np.pi * order) ** 2)


def lorentzian(x, centre, width):
    return 1 / (1 + (2 * (x - centre) / width) ** 2)


def log_uniform(rng, low, high):
    return np.exp(rng.uniform(np.log(low), np.log(high)))


def spectrum(rng, periods, samples):
    """Wavelengths, the order of a cavity at each, and its FSR in the middle."""
    wavelength = np.linspace(1550e-9, 1550e-9 + rng.uniform(5e-9, 60e-9), int(samples))
    order = periods * (1 / wavelength[0] - 1 / wavelength) / (1 / wavelength[0] - 1 / wavelength[-1])
    return wavelength, order + rng.uniform(), np.ptp(wavelength) / periods


def envelope(rng, samples):
    """A source or a coupler that falls by 25 to 40 dB."""
    shape = (np.linspace(0, 1, samples) - rng.uniform(0.2, 1)) ** 2
    return 10 ** (-rng.uniform(2.5, 4) * shape / shape.max())


def analysed(rng, power, floor=1e-7):
    """As an optical power meter reads it."""
    return np.abs(power * (1 + rng.uniform(0.002, 0.01) * rng.normal(size=len(power)))
                  + floor * rng.normal(size=len(power)))


def digitised(rng, volts, noise=None):
    volts = volts + (noise or rng.uniform(0.003, 0.015)) * rng.normal(size=len(volts))
    return np.round(volts * 180) / 180


def crossings(order):
    return np.flatnonzero(np.diff(np.floor(order)) != 0)


def piezo(rng, periods, samples):
    """Times, the order, whose pace changes by up to 40 %, and the median time between whole orders."""
    time = np.linspace(0, rng.uniform(0.003, 0.03), int(samples))
    share = time / time[-1]
    order = periods * (share + rng.uniform(-0.17, 0.17) * share * (share - 1)) + rng.uniform(0.05, 0.3)
    return time, order, np.median(np.diff(time[crossings(order)]))


def under_an_envelope(rng, dips=False):
    periods, finesse = rng.uniform(10, 40), log_uniform(rng, 3, 60)
    wavelength, order, fsr = spectrum(rng, periods, periods * finesse * rng.uniform(5, 20))
    depth = rng.uniform(0.4, 0.99)
    comb = 1 - depth * airy(order, finesse) if dips else 1 - depth + depth * airy(order, finesse)
    return Trial(wavelength, analysed(rng, comb * envelope(rng, len(order))), dips=dips, fsr=fsr,
                 fwhm=fsr / finesse, count=len(crossings(order)), per_period=1)


def dips_under_an_envelope(rng):
    return under_an_envelope(rng, dips=True)


def coupled_rings(rng):
    """The transmission of three mirrors, which has a doublet in each period."""
    periods = rng.uniform(5, 25)
    wavelength, order, fsr = spectrum(rng, periods, periods * rng.uniform(300, 800))
    outer, middle = np.sqrt(rng.uniform(0.75, 0.95)), np.sqrt(rng.uniform(0.6, 0.85))
    first, second = -np.exp(2j * np.pi * order), -np.exp(2j * np.pi * (order + rng.uniform(0, 0.2)))
    field = 1 + outer * middle * (first + second) + outer**2 * first * second
    power = envelope(rng, len(order)) ** rng.uniform() / np.abs(field) ** 2
    return Trial(wavelength, analysed(rng, power / power.max()), fsr=fsr, per_period=2)


def transverse_modes(rng):
    finesse = rng.uniform(100, 400)
    periods = rng.integers(3, 8) + 0.4
    time, order, fsr = piezo(rng, periods, periods * finesse * rng.uniform(4, 12))
    spacing, fall = rng.uniform(0.05, 0.3), rng.uniform(0.35, 0.7)
    power = sum(fall**mode * airy(order - mode * spacing, finesse) for mode in range(rng.integers(2, 5)))
    return Trial(time, digitised(rng, power), "time_s", order if rng.uniform() < 0.5 else None, fsr=fsr,
                 fwhm=fsr / finesse)


def near_confocal(rng):
    """Odd modes midway between the even ones, and weaker."""
    finesse, periods = rng.uniform(50, 200), rng.integers(4, 10) + 0.4
    time, order, fsr = piezo(rng, periods, periods * finesse * 8)
    power = airy(order, finesse) + rng.uniform(0.3, 0.6) * airy(order + 0.5, finesse)
    return Trial(time, digitised(rng, power), "time_s", order, fsr=fsr, per_period=2)


def three_samples_a_line(rng):
    periods, finesse = rng.uniform(5, 20), log_uniform(rng, 2.7, 30)
    wavelength, order, fsr = spectrum(rng, periods, periods * finesse * rng.uniform(2.8, 3.5))
    power = (0.3 + airy(order, finesse)) * (1 + 0.03 * rng.normal(size=len(order)))
    return Trial(wavelength, power, fsr=fsr, fwhm=fsr / finesse, count=len(crossings(order)), per_period=1)


def uneven_piezo(rng):
    periods, finesse = rng.uniform(4, 20), log_uniform(rng, 4, 150)
    time, order, fsr = piezo(rng, periods, periods * finesse * rng.uniform(5, 30))
    return Trial(time, digitised(rng, airy(order, finesse)), "time_s", fsr=fsr, fwhm=fsr / finesse,
                 count=len(crossings(order)), per_period=1)


def swept(rng, periods, rise):
    """Two to four cycles of a ramp that rises for the share `rise` of each."""
    cycles, finesse = rng.uniform(2, 4), rng.uniform(25, 100)
    time = np.linspace(0, cycles * 0.0137, int(cycles * max(periods, 1) * finesse * 30))
    phase = (time / 0.0137 + rng.uniform()) % 1
    ramp = np.minimum(phase / rise, (1 - phase) / (1 - rise))
    if periods > 1:
        start = rng.uniform(0.1, 0.9)
    else:  # One resonance, away from the middle of the sweep.
        start = -periods * (rng.choice([-1, 1]) * rng.uniform(0.12, 0.3) + 0.5)
    power = digitised(rng, airy(periods * ramp + start, finesse) * (1 + 0.1 * ramp))
    recorded = digitised(rng, ramp) if rng.uniform() < 0.5 else None
    return Trial(time, power, "time_s", recorded, fsr=0.0137 * rise / periods if periods > 1 else None)


def sawtooth(rng):
    return swept(rng, rng.uniform(3, 9), rng.uniform(0.9, 0.999))


def triangle(rng):
    return swept(rng, rng.uniform(3, 9), 0.5)


def less_than_one_fsr(rng):
    return swept(rng, rng.uniform(0.4, 0.8), 0.5)


def alone_in_a_stopband(rng):
    """Two uniform gratings and a quarter wave, by the coupled-mode equations."""
    coupling = rng.uniform(2, 3)
    mismatch = coupling * np.linspace(-rng.uniform(1.5, 4), rng.uniform(1.5, 4), 12_000)
    gamma = np.sqrt(coupling**2 - mismatch**2 + 0j)
    direct, cross = np.cosh(gamma) + 1j * mismatch * np.sinh(gamma) / gamma, coupling * np.sinh(gamma) / gamma
    power = 1 / np.abs(direct**2 - rng.uniform(0.95, 1) * cross**2 * np.exp(1j * rng.uniform(-0.5, 0.5))) ** 2
    wavelength = 1550e-9 + 2e-9 * mismatch
    line = np.where(np.abs(mismatch) < 0.7 * coupling, power, 0)
    width = np.ptp(wavelength[line > line.max() / 2])
    return Trial(wavelength, analysed(rng, power, 1e-5), fwhm=width, count=1)


def ringing(rng):
    """A cavity that is swept about as fast as it empties: da/dt = (j rate t - 1) a + 1."""
    periods, rate = int(rng.integers(3, 10)), rng.uniform(2, 12)
    moment = np.arange(-40, 40, 0.02)
    chirp = np.exp(0.5j * rate * moment**2)
    drive = np.where(np.abs(moment) < 12, np.exp(-((moment / 8) ** 6)), 0) / chirp
    line = np.abs(lfilter([0.02], [1, -np.exp(-0.02)], drive)) ** 2
    power = np.concatenate([line * rng.uniform(0.8, 1) for _ in range(periods)]) / line.max()
    time = np.arange(len(power)) * 1e-7
    return Trial(time, digitised(rng, power), "time_s", time, fsr=len(moment) * 1e-7, count=periods,
                 per_period=1)


def ragged(rng):
    """Vibration carries the cavity back and forth over each resonance."""
    periods, finesse = rng.uniform(6, 14), rng.uniform(80, 200)
    time, order, fsr = piezo(rng, periods, periods * finesse * 10)
    shake = np.convolve(rng.normal(size=len(time)), np.hanning(int(rng.uniform(15, 40))), "same")
    power = airy(order + shake / shake.std() * rng.uniform(0.5, 1.2) / finesse, finesse)
    return Trial(time, digitised(rng, power), "time_s", order, fsr=fsr, count=len(crossings(order)),
                 per_period=1)


def faint_fringes(rng):
    """A window's fringes, over so wide a span that their spacing in wavelength doubles."""
    wavelength = np.linspace(1.1e-6, 1.65e-6, 4000)
    order = rng.uniform(40, 300) * 1e-6 / wavelength
    source = envelope(rng, 4000) ** rng.uniform(0, 0.5)
    power = source * (1 + rng.uniform(0.03, 0.3) * np.cos(2 * np.pi * order))
    return Trial(wavelength, analysed(rng, power), fsr=np.median(np.diff(wavelength[crossings(order)])),
                 per_period=1)


def noisy_and_clipped(rng):
    """Heights that vary by half from line to line, on a drifting baseline, with the tallest cut off."""
    periods, finesse = rng.uniform(5, 30), log_uniform(rng, 15, 200)
    time, order, fsr = piezo(rng, periods, periods * finesse * rng.uniform(2, 15))
    heights = rng.uniform(0.5, 1.2, 40)[np.round(order).astype(int)]
    power = np.minimum(heights * airy(order, finesse), 1)
    power += rng.uniform(0, 0.5) * np.sin(rng.uniform(1, 6) * time / time[-1])
    return Trial(time, digitised(rng, power, rng.uniform(0.01, 0.05)), "time_s", fsr=fsr,
                 count=len(crossings(order)), per_period=1)


def split_dips(rng):
    """Backscatter splits each dip of a ring, under the ripple of its facets."""
    periods, finesse = rng.uniform(4, 20), rng.uniform(80, 300)
    wavelength, order, fsr = spectrum(rng, periods, periods * finesse * 10)
    split = rng.uniform(1.5, 6) / finesse
    dips = airy(order, finesse) + rng.uniform(0.6, 1) * airy(order + split, finesse)
    ripple = 1 + rng.uniform(0, 0.04) * np.sin(rng.uniform(30, 80) * order)
    return Trial(wavelength, analysed(rng, (1 - 0.6 * dips) * ripple), dips=True, fsr=fsr,
                 fwhm=fsr / finesse, per_period=2)


def two_families(rng):
    """A waveguide's two polarisations, of which the weaker has an FSR of its own."""
    periods, finesse = rng.uniform(12, 40), rng.uniform(40, 150)
    wavelength, order, fsr = spectrum(rng, periods, periods * finesse * 6)
    weaker = rng.uniform(0.25, 0.5) * airy(order * rng.uniform(1.03, 1.3) + rng.uniform(), finesse)
    return Trial(wavelength, analysed(rng, (1 - 0.9 * airy(order, finesse)) * (1 - weaker)), dips=True,
                 fsr=fsr)


def sine_sweep(rng):
    """Whole slopes, so that the median of a period that varies twofold along each is well defined."""
    time = np.linspace(0, 0.1, 30_000)
    ramp = np.cos(np.pi * rng.integers(3, 9) * time / 0.1)
    order = rng.uniform(4, 8) * ramp + rng.uniform()
    passed = crossings(order)
    gaps = np.diff(time[passed])[np.abs(np.diff(order[passed])) > 0.5]
    return Trial(time, digitised(rng, airy(order, 40)), "time_s", digitised(rng, ramp), fsr=np.median(gaps),
                 per_period=1)


def mains(rng, time):
    angle = 2 * np.pi * (rng.choice([50, 60, 100, 120]) + rng.uniform(-0.1, 0.1)) * time + rng.uniform(0, 7)
    return np.sin(angle) + rng.uniform(0, 0.3) * np.sin(3 * angle + rng.uniform(0, 7))


def hum_alone(rng):
    time = np.linspace(0, log_uniform(rng, 0.1, 2), 20_000)
    return Trial(time, digitised(rng, 0.3 * mains(rng, time), rng.uniform(0.005, 0.1)), "time_s", count=0,
                 hint="hum")


def peaks_on_hum(rng):
    time, periods, finesse = np.linspace(0, 1, 40_000), rng.uniform(4, 12), rng.uniform(60, 300)
    order = periods * time + rng.uniform()
    power = airy(order, finesse) + rng.uniform(0.1, 1) * mains(rng, time)
    return Trial(time, digitised(rng, power), "time_s", fsr=1 / periods, count=len(crossings(order)),
                 per_period=1)


def dips_taken_for_peaks(rng):
    periods, finesse = rng.uniform(3, 20), log_uniform(rng, 8, 100)
    wavelength, order, _ = spectrum(rng, periods, periods * finesse * rng.uniform(5, 20))
    power = 1 - rng.uniform(0.3, 0.99) * airy(order, finesse)
    power *= envelope(rng, len(order)) ** rng.uniform(0, 0.4)
    return Trial(wavelength, analysed(rng, power), count=0, hint="--dips")


def no_period(rng):
    """Lines of any height in any place, as a gas has."""
    wavelength, count = np.linspace(1550e-9, 1560e-9, 10_000), rng.integers(4, 30)
    centres = rng.uniform(1550.1e-9, 1559.9e-9, count)
    power = sum(log_uniform(rng, 0.2, 1) * lorentzian(wavelength, centre, 8e-12) for centre in centres)
    return Trial(wavelength, digitised(rng, power))


def noise_alone(rng):
    memory = rng.choice([0, 0.5, 0.9, 0.99, 0.9999])
    noise = lfilter([1], [1, -memory], rng.normal(size=int(log_uniform(rng, 40, 20_000))))
    return Trial(np.arange(len(noise)) * 1e-6, 100 + noise, "time_s", count=0)


def smooth_noise(rng):
    """Noise behind a filter, whose crests cannot be told from resonances. They have no period."""
    noise = np.convolve(rng.normal(size=5000), np.hanning(int(log_uniform(rng, 8, 400))), "valid")
    return Trial(np.arange(len(noise)) * 1e-6, 100 + noise, "time_s")


KINDS = [
    under_an_envelope, dips_under_an_envelope, coupled_rings, transverse_modes, near_confocal,
    three_samples_a_line, uneven_piezo, sawtooth, triangle, less_than_one_fsr, alone_in_a_stopband, ringing,
    ragged, hum_alone, peaks_on_hum, dips_taken_for_peaks, no_period, noise_alone, smooth_noise,
    faint_fringes, noisy_and_clipped, split_dips, two_families, sine_sweep,
]


def make(kind, seed):
    return kind(np.random.default_rng([seed, KINDS.index(kind)]))


def save(trial, path):
    columns = {trial.heading: trial.axis, "power": trial.power, "ramp": trial.ramp}
    np.savez(path, **{name: row for name, row in columns.items() if row is not None})
    return path


def fit(trial, folder):
    """What `etalon fit --json` says of the trial."""
    return etalon_json("fit", save(trial, folder / "trial.npz"), *trial.flags, status=None)


def fit_each(trials, folder):
    """The same for trials of one kind, as one batch: starting the program takes longer than a fit."""
    paths = [save(trial, folder / f"{number}.npz") for number, trial in enumerate(trials)]
    return etalon_json("fit", *paths, "--each", *trials[0].flags, status=None)["spectra"]


def outcome(trial, result):
    """It is wrong with an FSR that is not the true one, right if all is as asked, and otherwise short."""
    found = result["resonances"]
    if found["fsr"] is not None and (trial.fsr is None or abs(found["fsr"] / trial.fsr - 1) > FSR_TOLERANCE):
        return "wrong"
    right = [
        (found["fsr"] is None) == (trial.fsr is None),
        trial.fwhm is None or abs((found["fwhm"] or 0) / trial.fwhm - 1) <= WIDTH_TOLERANCE,
        trial.count is None or abs(found["count"] - trial.count) <= (2 if trial.count > 1 else 0),
        trial.per_period in (None, found["per_period"]),
        trial.hint is None or trial.hint in result.get("reason", ""),
    ]
    return "right" if all(right) else "short"
