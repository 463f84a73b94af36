"""Scans and other traces as NumPy arrays."""
from __future__ import annotations

import csv
import json
import os
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import numpy.typing as npt

from etalon._programs import program
from etalon.errors import EtalonError

FORMAT_VERSION = 1

Floats = npt.NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Record:
    """One channel of one shot of the scope, as its raw codes and their scaling."""
    codes: npt.NDArray[np.uint16]
    volts_per_code: float
    volts_at_code_zero: float
    start_s: float
    interval_s: float
    clip_low_code: int
    clip_high_code: int

    @property
    def volts(self) -> Floats:
        return self.codes.astype(np.float64) * self.volts_per_code + self.volts_at_code_zero

    @property
    def time_s(self) -> Floats:
        return self.start_s + self.interval_s * np.arange(len(self.codes), dtype=np.float64)

    @property
    def clipped(self) -> npt.NDArray[np.bool_]:
        return (self.codes <= self.clip_low_code) | (self.codes >= self.clip_high_code)


@dataclass(frozen=True, eq=False)
class Scan:
    """A scan file, untouched."""
    job: str
    date: str
    interruption: str | None  #: The error that ended it early, if one did.
    #: By "laser", "generator", "scope", and any "reference", "design", "anchor" or "calibration".
    settings: dict[str, dict[str, Any]]
    captures: list[dict[str, Record]]  #: "detector"; "ramp", "reference" and "reflected" where wired.
    darks: list[Record]  #: The detector with the laser off, in each of its ranges.


@dataclass(frozen=True, eq=False)
class Trace:
    """What `etalon fit` works on, in SI units."""
    axis_kind: str  #: "time_s", "wavelength_m", "frequency_hz" or "index".
    axis: Floats
    channels: dict[str, Floats]  #: In order, by the headings of `etalon export`.
    warnings: list[str]


def _attribute(value: Any) -> Any:
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return value.tolist() if hasattr(value, "tolist") else value


def _attributes(node: Any) -> dict[str, Any]:
    return {name: _attribute(value) for name, value in node.attrs.items()}


def _record(dataset: Any) -> Record:
    scaling = [_attribute(dataset.attrs[field.name]) for field in fields(Record)[1:]]
    return Record(dataset[()].astype(np.uint16), *scaling)


def _in_order(group: Any) -> list[Any]:
    return [group[name] for name in sorted(group, key=int)]


def _scan(file: Any) -> Scan:
    root = _attributes(file)
    if root.get("format") != "etalon scan":
        raise EtalonError(f"{file.filename} is an HDF5 file but not a scan by etalond; open it with h5py")
    if root["format_version"] > FORMAT_VERSION:
        raise EtalonError(f"{file.filename} has format version {root['format_version']}, and this package "
                          f"reads up to version {FORMAT_VERSION}; install a newer Etalon")
    settings = {name: _attributes(group) for name, group in file.items() if name not in ("captures", "darks")}
    captures = [{name: _record(data) for name, data in shot.items()} for shot in _in_order(file["captures"])]
    return Scan(root["job"], root["date"], root.get("interruption"), settings, captures,
                [_record(data) for data in _in_order(file["darks"])])


def read_scan(path: str | os.PathLike[str]) -> Scan:
    """Every capture of a stored scan. Needs none of Etalon's programs."""
    try:
        with h5py.File(path, "r") as file:
            return _scan(file)
    except (OSError, KeyError) as error:
        raise EtalonError(f"cannot read {path} as a scan ({error}); give a .h5 file by etalond") from error


def read_trace(*paths: str | os.PathLike[str], flags: Sequence[str] = ()) -> Trace:
    """A scan with its sweeps and gains merged, or a scope's export: whatever `etalon export` reads.

    `flags` are that command's, such as ["--axis-unit", "nm"] or ["--spectrum"].
    """
    with tempfile.TemporaryDirectory(prefix="etalon-") as folder:
        table = Path(folder) / "trace.csv"
        command = [program("etalon"), "export", *flags, "--out", str(table), "--json"]
        command += [os.path.abspath(path) for path in paths]
        done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
        report = json.loads(done.stdout or "{}")
        if done.returncode != 0:
            raise EtalonError(report.get("error") or report.get("reason") or done.stderr)
        with table.open(encoding="utf-8", newline="") as lines:
            axis_kind, *names = next(csv.reader(lines))
            axis, *columns = np.loadtxt(lines, delimiter=",", ndmin=2, unpack=True)
    unique = [f"{name} {i}" if names.count(name) > 1 else name for i, name in enumerate(names, 1)]
    return Trace(axis_kind, axis, dict(zip(unique, columns)), report["warnings"])
