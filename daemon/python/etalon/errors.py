"""What can go wrong. A wait that runs out raises the built-in TimeoutError instead."""


class EtalonError(Exception):
    """The base of this package's errors."""


class NoDaemon(EtalonError, ConnectionError):
    """Nothing listens on the socket, or the daemon has gone."""


class Refused(EtalonError):
    """The daemon answered with an error. `code` is JSON-RPC's, and `name` the daemon's own."""

    def __init__(self, message: str, code: int, name: str) -> None:
        super().__init__(message)
        self.code = code
        self.name = name


class ScanFailed(EtalonError):
    """A scan, track or trim failed or was cancelled. An etalon out of tolerance is a result, not this."""

    def __init__(self, message: str, job: str, name: str) -> None:
        super().__init__(message)
        self.job = job
        self.name = name
