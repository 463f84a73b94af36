"""The simulated bench on an emulated USB bus (tests/usb_emulation), for programs that are started on it."""
import json
import subprocess

from support.programs import BIN, preloading

PRELOAD = "libumockdev-preload.so.0"

# Makes `visa` a PyVISA-py resource manager that knows no transport but USB, and so cannot search a network.
PYVISA_ON_USB = """
import pyvisa
from pyvisa_py.sessions import Session
visa = pyvisa.ResourceManager("@py")
for kind in list(Session._session_classes):
    if kind != (pyvisa.constants.InterfaceType.usb, "INSTR"):
        del Session._session_classes[kind]
"""


class UsbBench:
    """A context manager. A process started with `environment` sees only these instruments on USB."""

    def __init__(self, scope="rigol", generator="keysight", speed=50, flawless=False):
        self.environment = {**preloading(PRELOAD), "TMPDIR": "/tmp"}  # Its sockets' paths must be short.
        command = [BIN / "usb-bench", "--scope", scope, "--generator", generator, "--speed", str(speed)]
        self.process = subprocess.Popen(command + ["--flawless"] * flawless, env=self.environment, text=True,
                                        stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        state = self._answer()
        self.speed = speed
        self.root = state["root"]
        self.resources = {name: each["resource"] for name, each in state["instruments"].items()}
        self.environment["UMOCKDEV_DIR"] = self.root
        self.environment["ETALON_SOCKET"] = f"{self.root}/etalond.sock"

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        try:
            self.process.communicate(timeout=60)
        finally:
            self.process.kill()

    def _answer(self):
        line = self.process.stdout.readline()
        assert line, "usb-bench has ended"
        return json.loads(line)

    def do(self, command):
        """Give one of usb_bench.cpp's commands, and return the state of the bench."""
        print(command, file=self.process.stdin, flush=True)
        return self._answer()

    def state(self, instrument=None):
        state = self.do("state")
        return state["instruments"][instrument] if instrument else state

    def write_config(self, path, points=12_000, timeout_s=20):
        """Write a bench file for these instruments and return its path."""
        path.write_text(f"""
            [laser]
            resource = "{self.resources['laser']}"
            max_current_a = 0.12
            current_a = 0.1
            [generator]
            resource = "{self.resources.get('generator', 'scope')}"
            [scope]
            resource = "{self.resources['scope']}"
            points = {points}
            [reference]
            channel = 3
            fsr_hz = 200e6
            [bench]
            timeout_s = {timeout_s}
            speed = {self.speed}
            """)
        return path

    def python(self, program, *arguments, **options):
        """Start a Python program that has PyVISA-py's resource manager as `visa`."""
        command = ["/usr/bin/python3", "-c", PYVISA_ON_USB + program, *map(str, arguments)]
        return subprocess.Popen(command, env=self.environment, text=True, stdout=subprocess.PIPE, **options)
