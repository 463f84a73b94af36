import os

import pytest

from support.programs import SHARED


@pytest.fixture
def shared():
    """The folder of reference data beside the checkout."""
    if not SHARED.is_dir():
        pytest.skip(f"needs the reference data in {SHARED}")
    return SHARED


def pytest_sessionfinish(session: pytest.Session, exitstatus: int) -> None:
    """ctest sees only the exit status, which pytest leaves at 0 for tests that never ran."""
    skipped = session.config.pluginmanager.get_plugin("terminalreporter").stats.get("skipped")
    ran_clean = exitstatus in (pytest.ExitCode.OK, pytest.ExitCode.NO_TESTS_COLLECTED)
    if skipped and ran_clean and "ETALON_SKIP_STATUS" in os.environ:
        session.exitstatus = int(os.environ["ETALON_SKIP_STATUS"])
