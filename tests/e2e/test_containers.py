"""MATLAB, HDF5 and NumPy files and workbooks, as SciPy, h5py, NumPy and openpyxl write them."""
import datetime
import re
import struct
import zipfile
import zlib

import h5py
import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

from support.programs import etalon, etalon_json

NM = np.linspace(1549, 1551, 41)
DROP = np.round(10 + 8 * np.cos(14 * NM), 3)
THROUGH = 30 - DROP
TABLE = np.column_stack([NM * 1e-9, DROP, THROUGH])
RECORDS = np.array(list(zip(DROP, NM, ["x"] * 41)),
                   [("drop", ">f8"), ("wavelength_nm", "<f8"), ("note", "S3")])


def save_hdf5(path, arrays, attributes=None, userblock_size=0, **options):
    with h5py.File(path, "w", userblock_size=userblock_size) as file:
        for name, values in arrays.items():
            file.create_dataset(name, data=values, **options)
        for (name, key), value in (attributes or {}).items():
            file[name].attrs[key] = value


def save_workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    book.save(path)


def sheet_of(power):
    return [["Ring 7"], [], [None, "Wavelength (nm)", "drop"]] + [[None, *row] for row in zip(NM, power)]


WRITERS = {
    "vectors.mat": lambda path: savemat(path, {"drop": DROP, "lambda": NM, "note": "text", "gain": 3}),
    "packed_struct.mat": lambda path: savemat(
        path, {"scan": {"power": TABLE[:, 1:], "wavelength": NM * 1e-9},
               "info": {"id": 7}}, do_compression=True),
    "matrix.mat": lambda path: savemat(path, {"data": TABLE}),
    "cell.mat": lambda path: savemat(path, {"runs": np.array(["name", TABLE.T], object)}),
    "format_7_3.mat": lambda path: save_hdf5(
        path, {"wl": NM[None], "drop": DROP[None], "name": np.arange(41, dtype="u2")},
        {("name", "MATLAB_class"): np.bytes_("char")}, userblock_size=512),
    "rows.h5": lambda path: save_hdf5(path, {"run/spectra": TABLE.T}, compression="gzip"),
    "unit_attribute.h5": lambda path: save_hdf5(path, {"power": DROP, "x": NM}, {("x", "units"): "nm"}),
    "axis_above.h5": lambda path: save_hdf5(path, {"wavelength_nm": NM, "run/drop": DROP}),
    "records.h5": lambda path: save_hdf5(path, {"table": RECORDS}),
    "span.h5": lambda path: save_hdf5(path, {"drop": DROP, "startWL": 1549.0, "stopWL": 1551.0}),
    "columns.npy": lambda path: np.save(path, TABLE),
    "fortran_rows.npy": lambda path: np.save(path, np.asfortranarray(TABLE.T)),
    "big_endian_rows.npy": lambda path: np.save(path, np.ascontiguousarray(TABLE.T, ">f8")),
    "records.npy": lambda path: np.save(path, RECORDS),
    "named.npz": lambda path: np.savez_compressed(path, drop=DROP, wavelength_nm=NM,
                                                  notes=np.array({"a": 1})),
    "unnamed.npz": lambda path: np.savez(path, DROP, NM * 1e-9),
    "many_spectra.npz": lambda path: np.savez(path, wl=NM, power=np.tile(DROP, (100, 1))),
    "other_axes.npz": lambda path: np.savez(path, t=np.arange(41) / 10, freq_thz=299792.458 / NM, wl=NM,
                                            drop=DROP),
    "packed_counts.h5": lambda path: save_hdf5(
        path, {"wl": NM, "drop": np.round(1000 * (DROP - 10)).astype("i2")},
        {("drop", "scale_factor"): 1e-3, ("drop", "add_offset"): 10.0}),
    "scope_counts.h5": lambda path: save_hdf5(
        path, {"wl": NM, "channel/data": np.round(1000 * (DROP - 10)).astype("i2")},
        {("channel", "YInc"): 1e-3, ("channel", "YOrg"): 10.0}),
    "origin.xlsx": lambda path: save_workbook(
        path, Scan=[["Wavelength", "drop"], ["nm", "V"], [None, "ring 3"], *zip(NM, DROP)]),
    "titled.xlsx": lambda path: save_workbook(path, Notes=[["gain", 3]], Scan=sheet_of(DROP)),
    "rows.xlsx": lambda path: save_workbook(path, Scan=[["Wavelength (nm)", *NM], ["drop", *DROP]]),
    "numbers_as_text.xlsx": lambda path: save_workbook(
        path, Scan=[["nm", "drop"]] + [[f"{nm:.2f}".replace(".", ","), power]
                                       for nm, power in zip(NM, DROP)]),
    "time_of_day.xlsx": lambda path: save_workbook(
        path, Scan=[["Time", "nm", "drop"]] + [[datetime.time(9, i), NM[i], DROP[i]] for i in range(41)]),
}


def exported(path, *flags):
    out = path.with_name("out.csv")
    etalon_json("export", path, "--out", out, *flags)
    return out.read_text().split(",")[0], np.loadtxt(out, delimiter=",", skiprows=1, ndmin=2)


def assert_spectrum(path, power, *flags):
    axis, table = exported(path, *flags)
    assert axis == "wavelength_m"
    assert table[:, 0] * 1e9 == pytest.approx(NM, abs=1e-9)
    assert table[:, 1] == pytest.approx(power, abs=1e-12)


def refusal(path, *flags):
    done = etalon("inspect", path, *flags)
    assert done.returncode == 2, done.stdout + done.stderr
    return done.stderr


@pytest.mark.parametrize("name", WRITERS)
def test_every_layout_gives_the_same_spectrum(tmp_path, name):
    WRITERS[name](tmp_path / name)
    assert_spectrum(tmp_path / name, DROP)


CHOICES = {
    "two.mat": lambda path: savemat(path, {"a": {"wl": NM, "p": DROP}, "b": {"wl": NM, "p": THROUGH}}),
    "two.h5": lambda path: save_hdf5(path, {"wl": NM, "cold/p": DROP, "warm/p": THROUGH}),
    "two.npz": lambda path: np.savez(path, first=TABLE[:, :2], second=TABLE[:, ::2]),
    "two.xlsx": lambda path: save_workbook(path, Cold=sheet_of(DROP), Warm=sheet_of(THROUGH)),
}


@pytest.mark.parametrize("name", CHOICES)
def test_each_choice_that_is_offered_works(tmp_path, name):
    path = tmp_path / name
    CHOICES[name](path)
    offered = re.findall(r"'([^']+)' \(", refusal(path).split("--dataset")[1])
    assert len(offered) == 2
    for choice, power in zip(offered, (DROP, THROUGH)):
        assert_spectrum(path, power, "--dataset", choice)
    assert "has no 'absent'" in refusal(path, "--dataset", "absent")


def test_an_array_is_never_paired_with_the_axis_of_another(tmp_path):
    path = tmp_path / "pairs.mat"
    savemat(path, {"wl1": NM - 100, "p1": THROUGH, "wl2": NM, "p2": DROP})
    assert "--dataset" in refusal(path)
    assert "--dataset 'wl1,p2'" in refusal(path, "--dataset", "p2")
    assert_spectrum(path, DROP, "--dataset", "wl2,p2")


def test_a_time_base_is_taken_from_single_numbers_and_its_lack_is_said(tmp_path):
    savemat(tmp_path / "scope.mat", {"A": DROP, "Tstart": -0.02, "Tinterval": 1e-3})
    assert etalon_json("inspect", tmp_path / "scope.mat")["axis"] == {"kind": "time_s", "first": -0.02,
                                                                      "last": 0.02}
    np.save(tmp_path / "bare.npy", DROP)
    assert "no array is an axis" in etalon_json("inspect", tmp_path / "bare.npy")["warnings"][0]


@pytest.mark.parametrize("values", [DROP * 1j, np.zeros((5, 5, 5)), np.array([{"a": 1}] * 9)])
def test_what_is_no_trace_is_refused(tmp_path, values):
    np.save(tmp_path / "odd.npy", values)
    assert "no vector or matrix" in refusal(tmp_path / "odd.npy")


SAVERS = {"npz": lambda path, arrays: np.savez(path, **arrays), "mat": savemat, "h5": save_hdf5}


@pytest.mark.parametrize("kind", SAVERS)
@pytest.mark.parametrize("signal", [DROP + 1j, np.tile(DROP, (2, 3, 1))], ids=["complex", "cube"])
def test_a_signal_that_cannot_be_read_is_never_passed_over_in_silence(tmp_path, kind, signal):
    path = tmp_path / f"odd.{kind}"
    SAVERS[kind](path, {"wavelength_nm": NM, "field": signal})
    assert "there is only 'field'" in refusal(path)
    SAVERS[kind](path, {"wavelength_nm": NM, "field": signal, "monitor": THROUGH})
    assert "left out 'field'" in etalon_json("inspect", path)["warnings"][0]


def test_a_square_matrix_and_a_mark_for_no_reading_are_pointed_out(tmp_path):
    np.savez(tmp_path / "square.npz", wavelength_nm=NM, power=np.tile(DROP, (41, 1)))
    assert "is square" in etalon_json("inspect", tmp_path / "square.npz")["warnings"][0]
    save_hdf5(tmp_path / "gap.h5", {"wavelength_nm": NM, "drop": np.r_[-9999, DROP[1:]]},
              {("drop", "_FillValue"): -9999.0})
    read = etalon_json("inspect", tmp_path / "gap.h5")
    assert read["samples"] == 40 and read["channels"][0]["min"] == DROP[1:].min() and read["warnings"]


@pytest.mark.parametrize("name", ["packed_struct.mat", "matrix.mat", "columns.npy", "named.npz",
                                  "titled.xlsx"])
def test_a_file_that_is_cut_short_is_refused(tmp_path, name):
    path = tmp_path / name
    WRITERS[name](path)
    path.write_bytes(path.read_bytes()[:-20])
    assert "cut short" in refusal(path)


@pytest.mark.parametrize("name", ["rows.h5", "cell.mat"])
def test_damage_that_crashes_a_library_is_bad_input(tmp_path, name):
    path = tmp_path / name
    WRITERS[name](path)
    sound = np.fromfile(path, "u1")
    rng = np.random.default_rng(1)
    statuses = set()
    for _ in range(20):
        damaged = sound.copy()
        damaged[rng.integers(128, min(len(sound), 2000), 12)] = rng.integers(0, 256, 12)
        damaged.tofile(path)
        statuses.add(etalon("inspect", path).returncode)
    assert 2 in statuses and statuses <= {0, 2}


def test_values_in_another_file_are_not_followed(tmp_path):
    DROP.tofile(tmp_path / "elsewhere")
    with h5py.File(tmp_path / "outer.h5", "w") as file:
        file.create_dataset("power", (41,), "f8", external=[(str(tmp_path / "elsewhere"), 0, 41 * 8)])
    assert "other files" in refusal(tmp_path / "outer.h5")


def matlab_file(variable):
    return b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM" + variable


def matlab_matrix(kind, rows, content=b""):
    body = struct.pack("<8I2I", 6, 8, kind, 0, 5, 8, rows, 1, 0x10001, ord("a")) + content
    return struct.pack("<2I", 14, len(body)) + body


def test_sizes_are_refused_as_they_are_declared(tmp_path):
    packed = zlib.compress(struct.pack("<2I", 14, 2**31) + bytes(1000))
    (tmp_path / "packed.mat").write_bytes(matlab_file(struct.pack("<2I", 15, len(packed)) + packed))
    (tmp_path / "cells.mat").write_bytes(matlab_file(matlab_matrix(1, 2**30)))
    nested = b""
    for _ in range(100):
        nested = matlab_matrix(1, 1, nested)
    (tmp_path / "nested.mat").write_bytes(matlab_file(nested))
    with h5py.File(tmp_path / "empty.h5", "w") as file:
        file.create_dataset("power", (10**12,), "f8", chunks=(1000,))
    with open(tmp_path / "wrapped.npy", "wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (2**61, 8)}
        np.lib.format.write_array_header_1_0(file, header)
    save_workbook(tmp_path / "small.xlsx", Scan=sheet_of(DROP))
    with zipfile.ZipFile(tmp_path / "small.xlsx") as small, \
            zipfile.ZipFile(tmp_path / "vast.xlsx", "w") as vast:
        for member in small.namelist():
            vast.writestr(member, small.read(member), zipfile.ZIP_DEFLATED)
        vast.getinfo("xl/worksheets/sheet2.xml").file_size = 2**30
    for name in ("packed.mat", "cells.mat", "nested.mat", "empty.h5", "wrapped.npy", "vast.xlsx"):
        assert "over the limit" in refusal(tmp_path / name), name
