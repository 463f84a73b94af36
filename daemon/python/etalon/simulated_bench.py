"""The simulated bench and a daemon for it, as two processes."""
from __future__ import annotations

import contextlib
import json
import os
import select
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from etalon._programs import program
from etalon.client import Client, Design
from etalon.errors import EtalonError, NoDaemon

_PATIENCE_S = 120


@contextlib.contextmanager
def _running(command: Sequence[object], log: Path) -> Iterator[subprocess.Popen[bytes]]:
    with log.open("wb") as errors:
        process = subprocess.Popen([str(part) for part in command], stdout=subprocess.PIPE, stderr=errors)
    with process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(_PATIENCE_S)
            finally:
                process.kill()


def _not_started(name: str, log: Path) -> EtalonError:
    return EtalonError(f"{name} did not start: {log.read_text(errors='replace').strip()}")


class SimulatedBench:
    """Starts `etalon-sim` and `etalond`; `close()`, or the end of a `with`, stops them.

    `built` is the etalon as built: by default cavities of 90.23 and 65.81 cm. `options` are further flags of
    `etalon-sim`, such as ["--fault", "interlock-open"]. Scans go to `data_dir`, or else to a folder that goes
    with the bench.
    """

    def __init__(self, built: Design | None = None, *, seed: int = 1, speed: float = 50,
                 reference: bool = True, options: Sequence[str] = (),
                 data_dir: str | os.PathLike[str] | None = None) -> None:
        with contextlib.ExitStack() as stack:
            self._folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="etalon-")))
            #: The daemon's socket, for further clients and for `etalon --socket`.
            self.socket = self._folder / "etalond.sock"
            flags = [*self._design_arguments(built), "--seed", seed, "--speed", speed, *options]
            #: The loopback port of each instrument, for any SCPI client.
            self.ports = self._start_simulator(stack, flags + ["--reference"] * reference)
            self.client = self._start_daemon(stack, Path(data_dir or self._folder / "data"))
            self._stack = stack.pop_all()

    def __enter__(self) -> SimulatedBench:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._stack.close()

    def ask(self, instrument: str, query: str) -> str:
        """The reply of "laser", "generator" or "scope" to a SCPI query, behind the daemon's back."""
        with socket.create_connection(("127.0.0.1", self.ports[instrument]), _PATIENCE_S) as link:
            link.sendall(query.encode() + b"\n")
            with link.makefile() as replies:
                return replies.readline().strip()

    def laser_is_on(self) -> bool:
        """By the simulated laser's own word."""
        return self.ask("laser", "OUTP1:STAT?") != "0"

    def _design_arguments(self, built: Design | None) -> list[object]:
        if not isinstance(built, Mapping):
            return [] if built is None else [Path(built).absolute()]
        path = self._folder / "built.toml"
        lines = [f"{key} = {json.dumps(value, default=lambda array: array.tolist())}"
                 for key, value in built.items()]
        path.write_text("\n".join(["[etalon]", *lines, ""]))
        return [path]

    def _start_simulator(self, stack: contextlib.ExitStack, flags: list[object]) -> dict[str, int]:
        log = self._folder / "etalon-sim.log"
        command = [program("etalon-sim"), *flags, "--write-config", self._folder / "bench.toml"]
        output = stack.enter_context(_running(command, log)).stdout
        line = output.readline() if output and select.select([output], [], [], _PATIENCE_S)[0] else b""
        if not line:
            raise _not_started("etalon-sim", log)
        return {name: port for name, port in json.loads(line).items() if isinstance(port, int)}

    def _start_daemon(self, stack: contextlib.ExitStack, data_dir: Path) -> Client:
        log = self._folder / "etalond.log"
        command = [program("etalond"), "--config", self._folder / "bench.toml", "--socket", self.socket,
                   "--data-dir", data_dir]
        daemon = stack.enter_context(_running(command, log))
        deadline = time.monotonic() + _PATIENCE_S
        while daemon.poll() is None and time.monotonic() < deadline:
            with contextlib.suppress(NoDaemon):
                return stack.enter_context(Client(self.socket, _PATIENCE_S))
            time.sleep(0.01)
        raise _not_started("etalond", log)
