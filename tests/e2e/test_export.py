"""`etalon export`: tables that read back, and a report that stands alone."""
import base64
import csv
from html.parser import HTMLParser

import numpy as np
import pytest

from support.bench import Daemon
from support.programs import etalon, etalon_json, write_design

MARKUP = '<img src=x onerror="alert(1)">&amp;'


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags = []
        self.links = []
        self.text = ""
        self.feed(path.read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def scan(tmp_path_factory):
    """A stored scan of cavities of 90.23 and 65.81 cm, against a design of 90 and 66 cm within 1 mm."""
    folder = tmp_path_factory.mktemp("scan")
    design = write_design(folder / "design.toml", [0.87, 0.99, 0.91], [90, 66])
    with Daemon(folder, "--simulate", "--speed", 200) as daemon:
        return daemon.scan(design=design.read_text(), tolerance_m=1e-3)["file"]


def write_fringes(path, name):
    time_ms = np.linspace(0.5, 10.5, 2000)
    power = 1 / (1 + 99 * np.sin(np.pi * time_ms) ** 2)
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([["t (ms)", name], *zip(time_ms, power)])
    return path


def test_a_scan_as_csv_reads_back_the_same(scan, tmp_path):
    written = etalon_json("export", scan, "--out", tmp_path / "scan.csv")
    before, after = etalon_json("inspect", scan), etalon_json("inspect", tmp_path / "scan.csv")
    assert written["rows"] == before["samples"] == after["samples"]
    assert after["axis"] == before["axis"]
    assert after["channels"] == [{**each, "name": each["name"] + "_v"} for each in before["channels"]]


def test_the_spectrum_is_that_of_the_etalon_as_built(scan, tmp_path):
    fit = etalon_json("export", scan, "--spectrum", "--out", tmp_path / "spectrum.csv")
    table = np.loadtxt(tmp_path / "spectrum.csv", delimiter=",", skiprows=1)
    detuning_hz, measured, fitted, _, slope = table.T
    assert np.std(measured - fitted) < 0.02 * fitted.max()
    assert set(slope) >= {1, 2}
    # The reciprocal of the transmission is a sum of cosines, whose periods are the cavities' FSRs.
    one_way = slope == np.bincount(slope.astype(int)).argmax()
    first_m, second_m = fit["optical_lengths_m"]
    delays_s = np.array([0, first_m, second_m, first_m + second_m, first_m - second_m]) * 2 / 299_792_458
    waves = np.exp(2j * np.pi * np.outer(detuning_hz[one_way], delays_s))
    basis = np.hstack([waves.real, waves.imag])
    inverse = 1 / fitted[one_way]
    assert np.std(inverse - basis @ np.linalg.lstsq(basis, inverse, rcond=None)[0]) < 0.01 * np.std(inverse)
    assert fit["optical_lengths_m"] == pytest.approx([0.9023, 0.6581], abs=5e-5)


def test_the_report_has_verdict_table_plot_settings_and_identities(scan, tmp_path):
    assert etalon_json("export", scan, "--out", tmp_path / "report.html")["verdict"] == "fail"
    page = Page(tmp_path / "report.html")
    for words in ("fail", "measured/cm", "90.2", "Laser current", "CLD1015", "1 mm"):
        assert words in page.text
    [picture] = page.links
    png = base64.b64decode(picture.removeprefix("data:image/png;base64,"), validate=True)
    assert png.endswith(b"IEND\xaeB`\x82")


def test_users_text_stays_text(tmp_path):
    etalon_json("export", write_fringes(tmp_path / "<script>.csv", MARKUP), "--out", tmp_path / "report.html")
    page = Page(tmp_path / "report.html")
    assert MARKUP in page.text and "<script>.csv" in page.text and "10 resonances" in page.text
    assert "script" not in page.tags and page.tags.count("img") == 1

    etalon_json("export", write_fringes(tmp_path / "in.csv", "=1+1"), "--out", tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text().startswith("time_s,'=1+1\n5e-04,")


def test_a_spectrum_that_is_not_to_be_trusted_is_not_written(tmp_path):
    noise = np.column_stack([np.arange(2000) / 1e3, np.random.default_rng(1).normal(size=2000)])
    np.savetxt(tmp_path / "noise.csv", noise)
    design = write_design(tmp_path / "design.toml", [0.9, 0.9], [90])
    out = tmp_path / "spectrum.csv"
    fit = etalon_json("export", "noise.csv", "--design", design, "--spectrum", "--out", out, status=3,
                      cwd=tmp_path)
    assert not fit["reliable"]
    assert not out.exists()


@pytest.mark.parametrize("flags, words", [
    (["--out", "in.csv"], "the trace itself"),
    (["--out", "out.xlsx"], ".csv for a table"),
    (["--out", "absent/out.csv"], "cannot write"),
    (["--out", "out.csv", "--db"], "written as it is"),
    (["--out", "out.csv", "--spectrum"], "--design"),
    (["--out", "out.html", "--tolerance", "1mm"], "--design"),
])
def test_bad_requests_are_refused_and_nothing_is_lost(tmp_path, flags, words):
    before = write_fringes(tmp_path / "in.csv", "pd").read_bytes()
    done = etalon("export", "in.csv", *flags, cwd=tmp_path)
    assert (done.returncode, words in done.stderr) == (2, True), done.stderr
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]
