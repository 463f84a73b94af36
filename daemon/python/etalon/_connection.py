"""JSON-RPC 2.0 on a Unix socket, one message a line."""
from __future__ import annotations

import json
import os
import socket
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from etalon.errors import NoDaemon, Refused

Json = dict[str, Any]


def default_sockets() -> list[Path]:
    """Where the `etalon` command looks, in its order."""
    if chosen := os.environ.get("ETALON_SOCKET"):
        return [Path(chosen)]
    data = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share") / "etalon"
    runtime = Path(os.environ.get("XDG_RUNTIME_DIR") or data)
    return [runtime / "etalond.sock", Path("/run/etalon/etalond.sock")]


def _connect(paths: list[Path], timeout_s: float) -> socket.socket:
    reasons = []
    for path in paths:
        link = socket.socket(socket.AF_UNIX)
        link.settimeout(timeout_s)
        try:
            link.connect(str(path))
            return link
        except OSError as error:
            link.close()
            reasons.append(f"{path} ({error.strerror or error})")
    raise NoDaemon(f"no daemon answers at {' or '.join(reasons)}; start etalond and wait until its log says "
                   "that it is ready, or give its socket")


def _plain(value: Any) -> Any:
    """NumPy's arrays and numbers, as JSON can hold them."""
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"{value!r} cannot be sent as JSON; give numbers, text, lists and dicts")


class Connection:
    """A call that times out or is interrupted leaves the connection fit for the next."""

    def __init__(self, paths: list[Path], timeout_s: float) -> None:
        self._socket = _connect(paths, timeout_s)
        self._send_timeout_s = timeout_s
        self._received = b""
        self._last_id = 0

    def close(self) -> None:
        self._socket.close()

    def call(self, method: str, params: Mapping[str, object], timeout_s: float | None,
             notified: Callable[[str, Json], None] | None = None) -> Json:
        deadline = None if timeout_s is None else time.monotonic() + timeout_s
        self._last_id += 1
        request = {"jsonrpc": "2.0", "id": self._last_id, "method": method, "params": params}
        self._send(json.dumps(request, allow_nan=False, default=_plain).encode() + b"\n")
        while (message := self._receive(deadline)) is not None:
            if "method" in message:
                if notified:
                    notified(message["method"], message["params"])
            elif message["id"] in (self._last_id, None):  # Any other is late, for a call that gave up.
                if error := message.get("error"):
                    raise Refused(error["message"], error["code"], error.get("data", {}).get("name", ""))
                result: Json = message["result"]
                return result
        raise TimeoutError(f"the daemon did not answer {method} within {timeout_s} s")

    def notification(self) -> tuple[str, Json]:
        """Wait for the next one, and return its method and its parameters."""
        while (message := self._receive(None)) is None or "method" not in message:
            pass
        return message["method"], message["params"]

    def _send(self, line: bytes) -> None:
        try:
            self._socket.settimeout(self._send_timeout_s)
            self._socket.sendall(line)
        except OSError as error:
            self.close()  # Half a line may have gone.
            raise NoDaemon(f"cannot send to the daemon ({error}); connect again") from error

    def _receive(self, deadline: float | None) -> Json | None:
        while b"\n" not in self._received:
            left_s = None if deadline is None else deadline - time.monotonic()
            if left_s is not None and left_s <= 0:
                return None
            try:
                self._socket.settimeout(left_s)
                more = self._socket.recv(1 << 20)
            except socket.timeout:
                return None
            except OSError as error:
                raise NoDaemon(f"lost the daemon ({error}); see its log, and connect again") from error
            if not more:
                raise NoDaemon("the daemon closed the connection; see its log, and connect again")
            self._received += more
        line, self._received = self._received.split(b"\n", 1)
        message: Json = json.loads(line)
        return message
