"""A simulated bench that scans in milliseconds, for what tests the daemon rather than the fit."""
import contextlib

from support.bench import Daemon, Simulator, wait_for
from support.programs import write_design

# Resonances broad enough for a short record.
REFLECTIVITIES = [0.5, 0.7, 0.55]
BUILT_CM = [30.23, 21.81]
DESIGN = {"reflectivities": REFLECTIVITIES, "optical_lengths_cm": [30, 22]}


@contextlib.contextmanager
def quick_simulator(folder, speed=1000, built_cm=BUILT_CM, options=("--reference",), **settings):
    built = write_design(folder / "built.toml", REFLECTIVITIES, built_cm)
    with Simulator(folder, built, *options, speed=speed) as simulator:
        simulator.configure(**{"points": 10_000, **settings})
        yield simulator


@contextlib.contextmanager
def quick_bench(folder, **settings):
    """Gives the simulator and its daemon."""
    with quick_simulator(folder, **settings) as simulator:
        with Daemon(folder, "--config", simulator.config) as daemon:
            yield simulator, daemon


@contextlib.contextmanager
def lingering_bench(folder, **options):
    """The same, but a scan keeps the laser on for seconds, and a silent scope is awaited for thirty."""
    with quick_simulator(folder, speed=50, sweeps=64, gains=4, timeout_s=30) as simulator:
        with Daemon(folder, "--config", simulator.config, **options) as daemon:
            try:
                yield simulator, daemon
            finally:
                release_scope(simulator)


def hang_scope_once_lit(simulator):
    """Wait for a scan to switch the laser on, and then for the daemon to be stuck on a silent scope."""
    wait_for(lambda: simulator.truth()["laser_on"], "the laser to go on")
    struck = simulator.truth()["faults_struck"]
    simulator.inject("silence,on=scope,lasting")
    wait_for(lambda: simulator.truth()["faults_struck"] > struck, "a message to the scope")


def wait_until_off(simulator: Simulator) -> None:
    # Well within the scope's timeout, after which the scan would have ended by itself.
    wait_for(lambda: not simulator.truth()["laser_on"], "the laser to go off", timeout=20)


def wait_until_trim_is_cleared(daemon: Daemon) -> None:
    """Until the actuators have confirmed, a daemon that is stopped exits with 4 and its sentinel stays."""
    wait_for(lambda: not (daemon.data_dir / "actuators-in-use.toml").exists(), "the actuators to confirm")


def release_scope(simulator):
    """Break the scope's connections, so that the daemon need not sit out its timeout."""
    simulator.lift()
    simulator.inject("dropped-link,on=scope")
    with contextlib.suppress(ConnectionError):
        simulator.ask("scope", "*IDN?")
    simulator.lift()
