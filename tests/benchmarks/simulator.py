"""The simulator's CPU time for a sample, beside NumPy working out only the etalon's transmission."""
import socket
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from support.bench import PATIENCE_S, Simulator, wait_for
from support.programs import write_design

POINTS = 6_000_000
RECORD_S = 2.4
CHUNK = 250_000
DESIGNS = {"two": ([0.87, 0.99, 0.91], [90, 66]), "four": ([0.87, 0.99, 0.99, 0.99, 0.91], [90, 90, 66, 66])}


def cpu_time_s(process):
    tasks = Path(f"/proc/{process.pid}/task").glob("*/schedstat")
    return sum(int(task.read_text().split()[0]) for task in tasks) / 1e9


def simulator_ns(folder, reflectivities, lengths_cm, *flags):
    """A whole detector record: sweep, etalon, noise, digitising and the socket."""
    design = write_design(folder / "built.toml", reflectivities, lengths_cm)
    with Simulator(folder, design, "--generator", "manual", *flags, speed=1000) as simulator:
        simulator.ask("laser", "SOUR:CURR 0.1;AM 1;:OUTP2 ON;:OUTP ON;*OPC?")
        wait_for(lambda: simulator.ask("laser", "MEAS:TEMP?") == "2.500000E+01", "the TEC")
        setup = f":TRIG:EDGE:SOUR CHAN2;:ACQ:MDEP {POINTS};:TIM:SCAL 0.2;:CHAN1:SCAL 5;:WAV:MODE RAW"
        simulator.ask("scope", setup, ":SING;*OPC?")
        wait_for(lambda: simulator.ask("scope", ":TRIG:STAT?") == "STOP", "the shot")
        with socket.create_connection(("127.0.0.1", simulator.ports["scope"]), PATIENCE_S) as link:
            with link.makefile("rb") as replies:
                link.sendall(b"*OPC?\n")
                replies.readline()
                before_s = cpu_time_s(simulator.process)
                for first in range(0, POINTS, CHUNK):
                    link.sendall(f":WAV:STAR {first + 1};STOP {first + CHUNK};DATA?\n".encode())
                    assert replies.read(CHUNK + 12).startswith(b"#9000250000")
                return 1e9 * (cpu_time_s(simulator.process) - before_s) / POINTS


def numpy_ns(reflectivities, lengths_cm):
    detuning_hz = np.linspace(-7e9, 7e9, 10_000)  # Small enough to stay in the cache.
    r = np.sqrt(reflectivities)
    start_s = time.process_time()
    for _ in range(100):
        a, c = 1, r[0]
        for far, length_cm in zip(r[1:], lengths_cm):
            echo = -np.exp(-4j * np.pi * length_cm / 100 / 299_792_458 * detuning_hz) * c
            a, c = a + far * echo, far * a + echo
        assert np.all(np.prod(1 - r**2) / np.abs(a) ** 2 <= 1.001)
    return 1e9 * (time.process_time() - start_s) / (100 * len(detuning_hz))


def main():
    slower = False
    for name, design in DESIGNS.items():
        with tempfile.TemporaryDirectory() as folder:
            ours, theirs = simulator_ns(Path(folder), *design), numpy_ns(*design)
            real_s = simulator_ns(Path(folder), *design, "--realistic") * POINTS / 1e9
        print(f"{name} cavities: {ours:.0f} ns a sample, NumPy {theirs:.0f} ns, ratio {theirs / ours:.1f}")
        print(f"  with real light: {real_s:.2f} s for a record of {RECORD_S} s")
        slower |= ours > theirs or real_s > RECORD_S
    return int(slower)


if __name__ == "__main__":
    sys.exit(main())
