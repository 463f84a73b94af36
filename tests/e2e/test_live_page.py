"""The live page of a real etalond, in Chromium and over bare HTTP."""
import http.client
import json
import os
import shutil
import signal
from urllib.parse import urlsplit

import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By

from support.bench import PATIENCE_S, Daemon, Simulator, wait_for
from support.programs import write_design
from support.quick_bench import DESIGN as QUICK_DESIGN, quick_simulator
from support.trim_trials import QUICK

REFLECTIVITIES = [0.87, 0.99, 0.91]
DESIGN = f"[etalon]\nreflectivities = {REFLECTIVITIES}\noptical_lengths_cm = [90, 66]\n"


@pytest.fixture(scope="module")
def browser():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in ["headless", "disable-gpu", "disable-quic", "no-first-run", "disable-background-networking",
                 "disable-component-update", "disable-sync", "disable-dev-shm-usage", "no-proxy-server",
                 "host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "window-size=1366,1000"]:
        options.add_argument(f"--{flag}")
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")  # Chromium does not start as root otherwise.
    options.set_capability("goog:loggingPrefs", {"browser": "WARNING"})
    with webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options) as chromium:
        yield chromium


@pytest.fixture
def simulator(tmp_path):
    built = write_design(tmp_path / "built.toml", REFLECTIVITIES, [90.23, 65.97], phases_rad=[1.4, -0.9])
    with Simulator(tmp_path, built, "--reference") as bench:
        yield bench


@pytest.fixture
def daemon(tmp_path, simulator):
    with Daemon(tmp_path, "--config", simulator.config, "--live-page", 0) as running:
        yield running


class Page:
    def __init__(self, browser, daemon):
        self.browser = browser
        browser.get("about:blank")
        browser.get_log("browser")
        browser.get(daemon.call("status")["live_page"])

    def texts(self, selector):
        return self.browser.execute_script(
            "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)", selector)

    def await_text(self, selector, part):
        wait_for(lambda: part in "".join(self.texts(selector)), f"{selector} to say {part}", interval=0.05)

    def numbers(self, selector):
        return [float(text.split()[0].replace("\N{MINUS SIGN}", "-")) for text in self.texts(selector)]

    def ticks(self, axis):
        return self.numbers(f"#trace .dygraph-axis-label-{axis}")

    def await_span(self, low_s, high_s):
        wait_for(lambda: low_s < max(self.ticks("x")) - min(self.ticks("x")) < high_s, "zoom", interval=0.05)

    def press(self, key):
        ActionChains(self.browser).send_keys(key).perform()


def fetch(daemon, name, method="GET", token=None, **headers):
    url = urlsplit(daemon.call("status")["live_page"])
    link = http.client.HTTPConnection(url.hostname, url.port, timeout=PATIENCE_S)
    try:
        link.request(method, (url.path if token is None else token) + name, headers=headers)
        response = link.getresponse()
        return response.status, response.read().decode()
    finally:
        link.close()


def test_it_guides_a_trim_and_zooms_into_the_trace(browser, daemon, simulator):
    page = Page(browser, daemon)
    page.await_text("#scan-name", "No scan yet")
    result = daemon.scan(job="as-spliced", design=DESIGN, tolerance_m=1e-3)["result"]
    page.await_text("#verdict", "FAIL")
    assert page.numbers(".cavity .length") == pytest.approx([90.23, 65.97], abs=0.005)
    assert [text.split()[-1] for text in page.texts(".cavity .length-error")] == ["fail", "pass"]
    assert page.numbers("#rejection") == pytest.approx([result["measured_rejection_db"]], abs=0.06)

    for cavity, error_rad in enumerate(page.numbers(".cavity .phase"), 1):
        assert abs(error_rad) > 0.01
        assert simulator.ask("laser", f"SIM:TRIM? {cavity},{-error_rad}") == "OK"
    daemon.scan(job="trimmed", design=DESIGN, tolerance_m=3e-3)
    page.await_text("#verdict", "PASS")
    assert page.numbers(".cavity .phase") == pytest.approx([0, 0], abs=0.003)
    assert page.texts("#scans td:nth-child(2)") == ["trimmed", "as-spliced"]

    page.await_text("#trace-name", "trimmed")
    page.press("d")
    assert min(page.ticks("y")) <= -50 and max(page.ticks("y")) == 0
    page.press("p")
    page.await_span(0.05, 0.5)
    trace = browser.find_element(By.ID, "trace")
    ActionChains(browser).click_and_hold(trace).move_by_offset(60, 0).release().perform()
    page.await_span(0.001, 0.03)
    page.press("w")
    page.await_span(1.5, 3)
    assert browser.get_log("browser") == []


def test_it_lists_the_effects_of_real_light(browser, tmp_path):
    with quick_simulator(tmp_path, options=("--reference", "--realistic"), points=50_000) as simulator:
        with Daemon(tmp_path, "--config", simulator.config, "--live-page", 0) as daemon:
            page = Page(browser, daemon)
            result = daemon.scan(design=QUICK_DESIGN)["result"]
            page.await_text("#effects", "Laser: ")
            assert page.texts("#effects") == ["\n".join(result["effect_lines"])]


def test_it_says_when_a_verdict_is_of_ratios_only(browser, tmp_path):
    with quick_simulator(tmp_path, built_cm=[30.3, 22.22], options=()) as simulator:
        with Daemon(tmp_path, "--config", simulator.config, "--live-page", 0) as daemon:
            page = Page(browser, daemon)
            anchor = {"cavity": 1, "optical_length_m": 0.303}
            daemon.scan(design=QUICK_DESIGN, tolerance_m=1e-3, anchor=anchor)
            page.await_text("#verdict", "FAIL")
            daemon.scan(design=QUICK_DESIGN, tolerance_m=1e-3)
            page.await_text("#verdict", "PASS (ratios only)")
            assert page.texts("#scans td:nth-child(3)") == ["pass (ratios only)", "fail"]


@pytest.mark.parametrize("means", ["button", "key"])
def test_it_switches_the_laser_off(browser, tmp_path, means):
    with Simulator(tmp_path, "--fault", "no-trigger", speed=5) as simulator:
        with Daemon(tmp_path, "--config", simulator.config, "--live-page", 0) as daemon:
            page = Page(browser, daemon)
            # Each scan waits in vain with the laser on, so one is under way however slow the browser is.
            jobs = [daemon.call("scan.start", detach=True)["job"] for _ in range(50)]
            page.await_text("#laser", "Laser is ON")
            if means == "key":
                page.press(Keys.ESCAPE)
            else:
                browser.find_element(By.ID, "laser-off").click()
            assert daemon.call("job.wait", job=jobs[-1])["state"] == "cancelled"
            page.await_text("#stage", "Idle")
            page.await_text("#laser", "Laser is off")
            assert not simulator.laser_is_on()


def test_it_names_a_failure_and_never_shows_off_for_a_daemon_that_hangs(browser, daemon, simulator):
    page = Page(browser, daemon)
    simulator.inject("interlock-open")
    daemon.scan()
    page.await_text("#alarm", "interlock")
    page.await_text("#laser", "Laser is off")
    daemon.process.send_signal(signal.SIGSTOP)
    try:
        page.await_text("#laser", "Laser unknown")
        page.await_text("#alarm", "key switch")
    finally:
        daemon.process.send_signal(signal.SIGCONT)
    page.await_text("#laser", "Laser is off")


def test_only_its_own_page_with_the_token_is_served_and_nothing_starts_a_scan(daemon, simulator):
    assert urlsplit(daemon.call("status")["live_page"]).hostname == "127.0.0.1"
    assert json.loads(fetch(daemon, "state")[1])["laser"] == "off"
    for name, method in [("", "GET"), ("state", "GET"), ("laser-off", "POST")]:
        assert fetch(daemon, name, method)[0] == 200
        assert fetch(daemon, name, method, token="/")[0] == 403
        assert fetch(daemon, name, method, token=f"/{'0' * 32}/")[0] == 403
        assert fetch(daemon, name, method, Host="example.org")[0] == 403
        assert fetch(daemon, name, method, Origin="http://example.org")[0] == 403
    assert fetch(daemon, "laser-off")[0] == 405
    assert fetch(daemon, "scan.start", "POST")[0] == 405
    assert fetch(daemon, "../etalond.log")[0] == 404
    assert fetch(daemon, "trace?columns=0") == (400, "columns=0 is out of range; give from 1 to 8000\n")
    assert simulator.truth()["times_switched_on"] == 0


def test_it_is_off_by_default(tmp_path):
    with Daemon(tmp_path, "--simulate") as plain:
        assert plain.call("status")["live_page"] is None


def test_it_follows_a_track_and_says_which_way_to_stretch(browser, tmp_path):
    built = QUICK.write(tmp_path / "built.toml")
    design = built.read_text()
    built.write_text(design + "phases_rad = [0.2, -0.3]\n")
    with Simulator(tmp_path, built) as simulator:
        simulator.configure(points=10_000)
        with Daemon(tmp_path, "--config", simulator.config, "--live-page", 0) as daemon:
            page = Page(browser, daemon)
            daemon.call("track.start", job="by-hand", design=design, detach=True)
            page.await_text("#phase-job", "by-hand: tracking")
            wait_for(lambda: page.texts("#phases .dygraph-axis-label-x"), "the plot", interval=0.05)
            assert page.numbers("#phase-cavities .phase") == pytest.approx([0.2, -0.3], abs=0.03)
            assert page.texts("#phase-cavities .advice") == ["Relax or cool", "Stretch or warm"]
            assert browser.get_log("browser") == []
            browser.get("about:blank")
