import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from machine.disk import make_disk
from machine.guest import Guest
from machine.lab_pc import NEW_PACKAGE, OLD_PACKAGE, LabPc
from machine.twins import INSTRUMENTS, Twins
from support.programs import BIN

SYSTEM = pytest.StashKey[str]()


def pytest_terminal_summary(terminalreporter, config):
    terminalreporter.write_line(f"The guest had {config.stash.get(SYSTEM, 'not booted')}")


def make_packages(folder):
    """Our package, and the same again as a later version."""
    old, new, tree = folder / OLD_PACKAGE, folder / NEW_PACKAGE, folder / "package"
    subprocess.run(["cpack", "--config", BIN.parent / "CPackConfig.cmake", "-B", tree], check=True)
    next(tree.glob("etalon_*.deb")).rename(old)
    shutil.rmtree(tree)
    subprocess.run(["dpkg-deb", "--raw-extract", old, tree], check=True)
    control = tree / "DEBIAN/control"
    control.write_text(re.sub(r"(?m)^Version: .*", r"\g<0>+1", control.read_text()))
    subprocess.run(["dpkg-deb", "--root-owner-group", "-Znone", "--build", tree, new], check=True)
    return [old, new]


@pytest.fixture(scope="session")
def whole_lab():
    with tempfile.TemporaryDirectory(prefix="etalon-machine-") as name:
        folder = Path(name)
        make_disk(folder, make_packages(folder))
        with Twins(folder) as twins, Guest(folder) as guest:
            yield LabPc(guest, twins)


@pytest.fixture
def bare_pc(whole_lab, request):
    """Booted, with the instruments plugged in. One guest serves all checks, since a boot is slow."""
    pc = whole_lab
    pc.twins.do("linger off")
    if not pc.guest.qemu:
        for name in INSTRUMENTS:
            pc.twins.do(f"plug {name}")
        pc.boot()
        request.config.stash[SYSTEM] = pc.run("dpkg-query --show 'linux-image-[0-9]*-amd64' systemd | xargs")
    pc.mark_journal()
    failures = request.session.testsfailed
    yield pc
    if request.session.testsfailed > failures and pc.guest.qemu:
        try:
            print(pc.run("sync; journalctl -b -n 40 -o short-monotonic"))
        finally:
            pc.guest.cut_power()  # Whatever state the failure has left is not to fail the next check.


@pytest.fixture
def pc(bare_pc):
    """The same, with the package installed and its service running."""
    bare_pc.start_service()
    return bare_pc
