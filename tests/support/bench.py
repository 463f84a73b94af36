"""A simulated bench and its daemon as real processes, for scenarios, benchmarks and campaigns."""
import contextlib
import json
import os
import re
import select
import signal
import socket
import subprocess
import tempfile
import time
from pathlib import Path

from support.programs import BIN

PATIENCE_S = 120


def wait_for(condition, what, timeout=PATIENCE_S, interval=0.005):
    """Return the first true value of `condition()`."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still waiting for {what} after {timeout} s"
        time.sleep(interval)
    return value


def end_process(process):
    """Ask a process to stop, kill it if it does not, and return its exit status."""
    process.terminate()
    try:
        return process.wait(PATIENCE_S)
    finally:
        process.kill()
        process.wait()


def has_ended(pid: int) -> bool:
    """For a process that is not our child, and may be left unreaped."""
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] == "Z"
    except (FileNotFoundError, ProcessLookupError):
        return True


class RpcError(Exception):
    def __init__(self, error):
        super().__init__(error["message"])
        self.code = error["code"]
        self.name = error["data"]["name"]


class Client:
    """One connection to the daemon's socket. Notifications that a call passes are kept in `notifications`."""

    def __init__(self, path):
        self.socket = socket.socket(socket.AF_UNIX)
        try:
            self.socket.connect(str(path))
        except OSError:
            self.socket.close()
            raise
        self.socket.settimeout(PATIENCE_S)
        self.lines = self.socket.makefile("rb")
        self.notifications = []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def close(self):
        self.lines.close()
        self.socket.close()

    def send(self, message):
        """Send bytes as they are, and anything else as a line of JSON."""
        self.socket.sendall(message if isinstance(message, bytes) else json.dumps(message).encode() + b"\n")

    def receive(self):
        line = self.lines.readline()
        if not line.endswith(b"\n"):
            raise ConnectionError("the daemon closed the connection")
        return json.loads(line)

    def call(self, method, **params):
        self.send({"jsonrpc": "2.0", "id": 1, "method": method, "params": params})
        while "method" in (message := self.receive()):
            self.notifications.append(message)
        if "error" in message:
            raise RpcError(message["error"])
        return message["result"]

    def scan(self, **params):
        """Take a scan and return its job once it has ended."""
        return self.call("job.wait", job=self.call("scan.start", **params)["job"])


class Daemon:
    """`etalond ARGUMENTS...`, ready for clients. Use it in a `with`, which requires a clean exit."""

    def __init__(self, folder, *arguments, env=None, **options):
        self.data_dir = Path(folder) / "data"
        self.log = Path(folder) / "etalond.log"
        self._socket_dir = tempfile.TemporaryDirectory(prefix="etalon-")  # A socket's path must be short.
        self.socket = Path(self._socket_dir.name) / "etalond.sock"
        self.command = [BIN / "etalond", *map(str, arguments), "--socket", self.socket,
                        "--data-dir", self.data_dir]
        self._options = {"env": {**os.environ, **(env or {})}, **options}
        self.start()

    def __enter__(self):
        return self

    def __exit__(self, error, *_):
        running = self.process.poll() is None
        status = end_process(self.process)
        self._socket_dir.cleanup()
        log = self.log.read_text(errors="replace")
        assert error or not running or status == 0, f"etalond ended with {status}\n{log[-5000:]}"
        assert "Sanitizer" not in log, log[-5000:]

    def start(self):
        """Start it, or start it again after it has ended."""
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(self.command, **{"stdout": log, "stderr": log, **self._options})
        try:
            wait_for(self._answers, "etalond to start")
        except BaseException:
            end_process(self.process)
            raise

    def _answers(self):
        assert self.process.poll() is None, self.log.read_text(errors="replace")
        with contextlib.suppress(FileNotFoundError, ConnectionError):
            return self.call("status")

    def stop(self):
        return end_process(self.process)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def sentinels(self) -> list[int]:
        """The IDs of its child processes."""
        found = subprocess.run(["pgrep", "-P", str(self.process.pid)], capture_output=True, check=False)
        return [int(word) for word in found.stdout.split()]

    def kill_with_sentinel(self) -> None:
        self.process.send_signal(signal.SIGSTOP)  # Or it would start another.
        for sentinel in self.sentinels():
            os.kill(sentinel, signal.SIGKILL)
        self.kill()

    def connect(self):
        return Client(self.socket)

    def call(self, method, **params):
        """One call on a connection of its own."""
        with self.connect() as client:
            return client.call(method, **params)

    def scan(self, **params):
        with self.connect() as client:
            return client.scan(**params)


class Simulator:
    """`etalon-sim ARGUMENTS...`, with its `ports` and the bench file `config`. Use it in a `with`."""

    def __init__(self, folder, *arguments, speed=50):
        self.config = Path(folder) / "bench.toml"
        command = [BIN / "etalon-sim", *map(str, arguments), "--write-config", self.config,
                   "--speed", str(speed)]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE)
        try:
            assert select.select([self.process.stdout], [], [], PATIENCE_S)[0], "etalon-sim did not start"
            self.ports = json.loads(self.process.stdout.readline())
        except BaseException:
            self.__exit__()
            raise

    def __enter__(self):
        return self

    def __exit__(self, *_):
        end_process(self.process)
        self.process.stdout.close()

    def configure(self, **settings):
        """Change keys that the bench file has, such as points=10000."""
        text = self.config.read_text()
        for key, value in settings.items():
            text, count = re.subn(rf"(?m)^{key} = .*$", f"{key} = {json.dumps(value)}", text)
            assert count == 1, f"the bench file has {count} keys named {key}"
        self.config.write_text(text)

    def ask(self, instrument, *messages):
        """Send messages on a connection of its own, and return the reply to the last."""
        with socket.create_connection(("127.0.0.1", self.ports[instrument]), PATIENCE_S) as link:
            link.sendall("".join(f"{message}\n" for message in messages).encode())
            with link.makefile() as replies:
                return replies.readline().strip()

    def laser_is_on(self):
        return {"0": False, "1": True}[self.ask("laser", "OUTP1:STAT?")]

    def truth(self):
        """What is really so, whatever faults the links have."""
        return json.loads(self.ask("laser", "SIM:TRUT?"))

    def inject(self, fault):
        reply = self.ask("laser", f"SIM:FAULT? {fault}")
        assert reply == "OK", reply

    def lift(self):
        self.ask("laser", "SIM:LIFT?")
