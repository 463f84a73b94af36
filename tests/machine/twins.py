"""The simulated bench as USB devices. It runs on the host, so it sees what a dead guest has left on."""
import json
import subprocess

from support.bench import PATIENCE_S
from support.programs import BIN, write_design
from support.quick_bench import BUILT_CM, REFLECTIVITIES

INSTRUMENTS = ["laser", "generator", "scope"]
SPEED = 50
LIVE_PAGE_PORT = 8150


class Twins:
    """A context manager. Each instrument waits for QEMU on a socket of its name in the folder."""

    def __init__(self, folder):
        built = write_design(folder / "built.toml", REFLECTIVITIES, BUILT_CM)
        self.process = subprocess.Popen([BIN / "machine-twins", built, "--speed", str(SPEED)], cwd=folder,
                                        text=True, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.resources = self.truth()["resources"]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        try:
            self.process.communicate(timeout=PATIENCE_S)
        finally:
            self.process.kill()

    def do(self, command):
        """Give one of machine_twins.cpp's commands, and return the state of the bench."""
        print(command, file=self.process.stdin, flush=True)
        return json.loads(self.process.stdout.readline())

    def truth(self):
        return self.do("state")

    def laser_is_on(self):
        return self.truth()["laser_on"]

    def bench_file(self):
        """The timeout is the longest allowed, so that a scan does not soon give up on a scope that hangs."""
        return f"""
            laser = {{resource = "{self.resources['laser']}", max_current_a = 0.12, current_a = 0.1}}
            generator = {{resource = "{self.resources['generator']}"}}
            scope = {{resource = "{self.resources['scope']}", points = 10000}}
            reference = {{channel = 3, fsr_hz = 200e6}}
            live_page = {{port = {LIVE_PAGE_PORT}}}
            bench = {{timeout_s = 30, speed = {SPEED}}}
            """
