"""Fixtures for headless tests of a bench. In conftest.py, write: pytest_plugins = ["etalon.pytest_plugin"]"""
from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest

from etalon.client import Client
from etalon.simulated_bench import SimulatedBench


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption("--etalon-socket", metavar="PATH",
                     help="give tests that use etalon_client this running daemon, and with it its real laser")


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "etalon_bench(built, ...): arguments for this test's SimulatedBench")


@pytest.fixture
def etalon_bench(request: pytest.FixtureRequest, tmp_path: Path) -> Iterator[SimulatedBench]:
    """A simulated bench for this test alone, set up by its `etalon_bench` mark. Scans stay under tmp_path."""
    mark = request.node.get_closest_marker("etalon_bench") or pytest.mark.etalon_bench.mark
    keywords: dict[str, Any] = {"data_dir": tmp_path / "etalon-data", **mark.kwargs}
    with SimulatedBench(*mark.args, **keywords) as bench:
        yield bench


@pytest.fixture
def etalon_client(request: pytest.FixtureRequest) -> Iterator[Client]:
    """A client of `etalon_bench`, or of the daemon that --etalon-socket names. The laser ends up off."""
    socket = request.config.getoption("--etalon-socket")
    if socket and ("etalon_bench" in request.fixturenames or request.node.get_closest_marker("etalon_bench")):
        pytest.skip("needs the simulated bench")
    socket = socket or request.getfixturevalue("etalon_bench").socket
    with Client(socket) as client:
        yield client
    with Client(socket) as client:  # A new one, since the test may have closed its own.
        client.laser_off()
