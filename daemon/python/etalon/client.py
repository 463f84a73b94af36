"""The daemon's methods, with types."""
from __future__ import annotations

import codecs
import contextlib
import os
from collections.abc import Callable, Generator, Mapping
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any, Literal, Union

from etalon._connection import Connection, Json, default_sockets
from etalon.errors import EtalonError, ScanFailed

#: The path of a design file, or the keys of its [etalon] table.
Design = Union[str, "os.PathLike[str]", Mapping[str, Any]]


@dataclass(frozen=True)
class Anchor:
    """One optical length that is known, which gives the scale on a bench with no reference."""
    cavity: int  #: From 1.
    optical_length_m: float
    sigma_m: float = 0


@dataclass(frozen=True)
class Effect:
    """Something that the fit found beside the etalon."""
    name: str  #: Such as "jitter".
    text: str  #: Such as "1.3 MHz of jitter".
    sizes: dict[str, float]  #: In SI units, such as {"rms_hz": 1.3e6}; with any "cavity" or "grating".


@dataclass(frozen=True)
class Job:
    id: str
    state: Literal["queued", "running", "done", "failed", "cancelled"]
    file: Path | None
    error: str | None
    error_name: str | None
    warnings: list[str]
    result: Json  #: The keys of `etalon validate --json`. Empty without a design.
    stage: str | None  #: This and `fraction` are given while it runs.
    fraction: float | None
    history: Path | None = None  #: Of a track or a trim: one JSON object a line.
    trim: Json = field(default_factory=dict)  #: The keys of `etalon trim --json`.
    plot: Path | None = None

    @property
    def verdict(self) -> Literal["pass", "fail", "inconclusive"] | None:
        """None unless a design and a tolerance were given."""
        return self.result.get("verdict")

    @property
    def ratios_only(self) -> bool:
        """Whether nothing gave the scale, so that an error common to all cavities goes unseen."""
        return self.result.get("scale") == "nominal"

    @property
    def reason_code(self) -> str | None:
        """A name that never changes for why the fit is not reliable. None where it is."""
        return self.result.get("reason_code")

    @property
    def effects(self) -> list[Effect]:
        return [Effect(found["name"], found["text"],
                       {key: size for key, size in found.items() if key not in ("name", "text")})
                for found in self.result.get("effects", [])]

    @property
    def effect_lines(self) -> list[str]:
        """The effects in a few lines, as `etalon scan` prints them."""
        return list(self.result.get("effect_lines", []))

    @property
    def optical_lengths_m(self) -> list[float]:
        """Raises EtalonError unless they come from a reliable fit."""
        if not self.result.get("reliable"):
            reason = self.result.get("reason", "nothing was fitted; scan with a design")
            raise EtalonError(f"job {self.id} has no reliable lengths: {reason}")
        return list(self.result["optical_lengths_m"])


@dataclass(frozen=True)
class Update:
    """What one sweep of a track or a trim shows. The lists are by cavity, and None while it is lost."""
    sweep: int
    time_s: float
    state: Literal["tracking", "regained", "fitted", "lost"]
    phases_rad: list[float] | None
    phase_sigmas_rad: list[float] | None
    rates_rad_per_s: list[float] | None
    errors_rad: list[float] | None  #: Take these off the phases for the best rejection.
    rejection_db: float | None
    best_rejection_db: float | None
    passband_detuning_hz: float | None
    note: str | None
    stage: str | None  #: This and `voltages_v` are given in a trim.
    voltages_v: list[float] | None


@dataclass(frozen=True)
class Status:
    laser: Literal["on", "off", "unknown"]
    instruments: dict[str, Json]
    queue: list[Job]
    simulated: bool
    laser_trip: Json | None = None  #: Why the daemon switched it off unasked: `name`, `message`, `date`.


def _path(text: str | None) -> Path | None:
    return Path(text) if text else None


def _job(json: Json) -> Job:
    return Job(json["job"], json["state"], _path(json["file"]), json["error"],
               json.get("error_name"), json.get("warnings", []), json.get("result") or {}, json.get("stage"),
               json.get("fraction"), _path(json.get("history")), json.get("trim", {}),
               _path(json.get("plot")))


def _update(json: Json) -> Update:
    given: Json = {known.name: json.get(known.name) for known in fields(Update)}
    return Update(**given)


def _require_done(kind: str, ended: Job) -> Job:
    if ended.state != "done":
        message = f"{kind} {ended.id} {ended.state}" + (f": {ended.error}" if ended.error else "")
        raise ScanFailed(message, ended.id, ended.error_name or ended.state)
    return ended


def _text_of(path: str | os.PathLike[str]) -> str:
    """The daemon opens no file for a client, so a file goes as its text."""
    data = Path(path).read_bytes()
    is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return "\n".join(data.decode("utf-16" if is_utf16 else "utf-8-sig", errors="replace").splitlines())


def _sendable(design: Design | None) -> object:
    if design is None:
        return None
    return dict(design) if isinstance(design, Mapping) else _text_of(design)


class Client:
    """One connection to `etalond`, for one thread at a time.

    Closing it, or the end of the program, cancels the jobs that it started without `detach`.
    `timeout_s` bounds every call but the wait for a job.
    """

    def __init__(self, socket: str | os.PathLike[str] | None = None, timeout_s: float = 60) -> None:
        self._connection = Connection(default_sockets() if socket is None else [Path(socket)], timeout_s)
        self._timeout_s = timeout_s

    def __enter__(self) -> Client:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.close()

    def call(self, method: str, **params: object) -> Json:
        """Any method of the protocol, as plain JSON."""
        given = {name: value for name, value in params.items() if value is not None}
        return self._connection.call(method, given, self._timeout_s)

    def status(self) -> Status:
        json = self.call("status")
        queue = [_job(job) for job in json["queue"]]
        return Status(json["laser"], json["instruments"], queue, json["simulated"], json.get("laser_trip"))

    def scan(self, design: Design | None = None, tolerance_m: float | None = None, *, job: str | None = None,
             timeout_s: float | None = None, progress: Callable[[Job], None] | None = None,
             anchor: Anchor | None = None, calibration: str | os.PathLike[str] | None = None) -> Job:
        """Take a scan and wait for it. Raises ScanFailed unless it is done.

        If the wait ends early, by Ctrl-C or the timeout, the scan is cancelled.
        """
        started = self.start(design, tolerance_m, job=job, anchor=anchor, calibration=calibration)
        try:
            ended = self.wait(started.id, timeout_s, progress)
        except BaseException:
            self._abandon(started.id)
            raise
        return _require_done("scan", ended)

    def track(self, design: Design, duration_s: float | None = None) -> Generator[Update, None, Job]:
        """Keep the laser on, and yield an Update for each sweep. Raises ScanFailed if the job fails.

        Closing the generator cancels it, as leaving `for update in client.track(...)` does. If you keep it
        in a variable, use contextlib.closing. The loop's body must not use this client.
        """
        return self._follow("track", design=_sendable(design), duration_s=duration_s)

    def trim(self, design: Design, hold_s: float | None = None, *, goal_db: float | None = None,
             updates: Callable[[Update], None] | None = None) -> Job:
        """Drive the bench's actuators until the phases are right. Raises ScanFailed if the job fails.

        A goal that is out of reach is no failure: see the job's `trim["trimmed"]` and `trim["reason"]`.
        """
        following = self._follow("trim", design=_sendable(design), hold_s=hold_s, goal_db=goal_db)
        with contextlib.closing(following):
            try:
                while True:
                    update = next(following)
                    if updates:
                        updates(update)
            except StopIteration as end:
                ended: Job = end.value
                return ended

    def _follow(self, kind: str, **params: object) -> Generator[Update, None, Job]:
        self.call("subscribe")
        job = _job(self.call(f"{kind}.start", **params))
        try:
            while job.state in ("queued", "running"):
                method, json = self._connection.notification()
                if method == "missed":  # The job's end may have been among them.
                    job = self.job(job.id)
                elif json.get("job") == job.id and method == "progress":
                    job = _job(json)
                elif json.get("job") == job.id:
                    yield _update(json)
        except BaseException:
            self._abandon(job.id)
            raise
        return _require_done(kind, job)

    def _abandon(self, job: str) -> None:
        try:
            self.cancel(job)
        except (EtalonError, TimeoutError):
            self.close()  # The daemon cancels the jobs of a client that has gone.

    def start(self, design: Design | None = None, tolerance_m: float | None = None, *, job: str | None = None,
              detach: bool = False, anchor: Anchor | None = None,
              calibration: str | os.PathLike[str] | None = None) -> Job:
        """Queue a scan and return at once. An ID used before returns that job and scans nothing."""
        return _job(self.call("scan.start", design=_sendable(design), tolerance_m=tolerance_m, job=job,
                              detach=detach, anchor=None if anchor is None else asdict(anchor),
                              calibration=None if calibration is None else _text_of(calibration)))

    def job(self, job: str) -> Job:
        return _job(self.call("job.get", job=job))

    def wait(self, job: str, timeout_s: float | None = None,
             progress: Callable[[Job], None] | None = None) -> Job:
        """Return the job once it has ended, in whatever state. `progress` must not use this client."""
        def notified(method: str, params: Json) -> None:
            if progress and method == "progress" and params["job"] == job:
                progress(_job(params))

        if progress:
            self.call("subscribe")
        return _job(self._connection.call("job.wait", {"job": job}, timeout_s, notified))

    def cancel(self, job: str) -> Job:
        """Return the job once it has ended."""
        return _job(self.call("job.cancel", job=job))

    def laser_off(self) -> None:
        """Cancel all jobs, and return once the laser has confirmed that it is off."""
        self.call("laser.off")
