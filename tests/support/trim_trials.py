"""Trims of simulated etalons through the daemon, judged by the simulator's truth."""
import contextlib
from dataclasses import dataclass

from support.bench import Daemon, Simulator
from support.programs import write_design
from support.true_filter import C, TrueFilter


@dataclass(frozen=True)
class Filter:
    reflectivities: tuple
    lengths_cm: tuple
    fsr_hz: float = C / (2 * 0.06)
    passband_hz: float = C / (2 * 0.9)

    def write(self, path, lengths_cm=None):
        pm_per_hz = 1e12 * 1550e-9 ** 2 / C
        return write_design(path, self.reflectivities, lengths_cm or self.lengths_cm,
                            fsr_pm=pm_per_hz * self.fsr_hz, passband_pm=pm_per_hz * self.passband_hz)

    def truly(self, truth):
        return TrueFilter(truth, self.reflectivities, self.fsr_hz, self.passband_hz)

    def designed_db(self):
        lengths_m = [length / 100 for length in self.lengths_cm]
        return self.truly({"optical_lengths_m": lengths_m, "phases_rad": [0] * len(lengths_m)}).now(1e8)[0]


# The best designs from the paper's gratings.
TWO = Filter((0.87, 0.99, 0.91), (60, 42))
THREE = Filter((0.87, 0.99, 0.99, 0.91), (30, 6, 18))
FOUR = Filter((0.87, 0.99, 0.99, 0.99, 0.91), (84, 42, 54, 54))
QUICK = Filter((0.5, 0.7, 0.55), (30, 20), fsr_hz=C / (2 * 0.1), passband_hz=C / (2 * 0.3))


@contextlib.contextmanager
def trim_bench(folder, design, *options, built_cm=None, edit=lambda text: text, **settings):
    """Gives the simulator, its daemon, and the design's file. `edit` changes the bench file's text."""
    with Simulator(folder, design.write(folder / "built.toml", built_cm), *options, speed=1000) as simulator:
        simulator.configure(**settings)
        simulator.config.write_text(edit(simulator.config.read_text()))
        with Daemon(folder, "--config", simulator.config) as daemon:
            yield simulator, daemon, design.write(folder / "design.toml")


def quick_trim_bench(folder, *options, kind="piezo", seed=3, **more):
    """The same for QUICK, whose broad lines need only a short record."""
    return trim_bench(folder, QUICK, "--actuators", kind, "--seed", seed, *options, points=10_000, **more)
