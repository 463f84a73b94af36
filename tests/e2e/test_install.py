"""What a user gets from the package, tried away from the checkout."""
import os
import re
import shlex
import subprocess

import pytest

from support.programs import BIN, PROJECT, SANITIZED

pytestmark = pytest.mark.skipif(SANITIZED, reason="only the optimised build is packaged")


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def usr(tmp_path_factory):
    folder = tmp_path_factory.mktemp("package")
    run("cpack", "--config", BIN.parent / "CPackConfig.cmake", "-B", folder)
    (package,) = folder.glob("etalon_*.deb")
    assert "libhdf5" in run("dpkg-deb", "--field", package, "Depends")
    run("dpkg-deb", "--extract", package, folder / "root")
    return folder / "root/usr"


def test_it_holds_the_units_rules_examples_and_manual(usr):
    for pattern in [
        "lib/systemd/system/etalond.service",
        "lib/sysusers.d/etalon.conf",
        "lib/udev/rules.d/*.rules",
        "share/etalon/examples/bench.toml",
        "share/doc/etalon/docs/tutorial.md",
    ]:
        assert list(usr.glob(pattern)), pattern


def programs_of_unit(prefix):
    unit = (prefix / "lib/systemd/system/etalond.service").read_text()
    return [shlex.split(command)[0] for command in re.findall(r"(?m)^Exec\w+=(.*)", unit)]


def test_it_makes_the_folder_of_the_units_bench_file(usr):
    assert (usr.parent / "etc/etalon").is_dir()
    assert programs_of_unit(usr) == ["/usr/bin/etalond"] * 2


def test_the_unit_names_the_program_under_any_prefix(tmp_path):
    prefix = tmp_path / "my tools"
    run("cmake", "--install", BIN.parent, "--prefix", prefix)
    assert programs_of_unit(prefix) == [str(prefix / "bin/etalond")] * 2


def test_the_demo_names_the_bad_cavity_and_leaves_only_its_plot(usr, tmp_path):
    output = run(usr / "bin/etalon-demo", cwd=tmp_path, env={**os.environ, "TMPDIR": str(tmp_path)})
    shortfall_mm = float(re.search(r"FAIL: cavity 2 is (\S+) mm too short", output)[1])
    assert shortfall_mm == pytest.approx(1.9, abs=0.25)  # Under real light, sigma is 0.06 mm.
    assert [path.name for path in tmp_path.iterdir()] == ["etalon-demo.png"]
    assert subprocess.run(["pgrep", "-f", str(usr / "bin/etalond")], check=False).returncode == 1


def test_man_pages_and_completion_know_the_options(usr):
    assert r"\-\-safe\-off" in run("zcat", usr / "share/man/man1/etalond.1.gz")
    script = usr / "share/bash-completion/completions/etalon"
    complete = 'source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _etalon; echo "${COMPREPLY[@]}"'
    assert run("bash", "-c", complete, script, "etalon", "val") == "validate\n"
    assert run("bash", "-c", complete, script, "etalon", "validate", "--tol") == "--tolerance\n"


def test_python_finds_the_client(usr, tmp_path):
    environment = {**os.environ, "PYTHONPATH": str(usr / "lib/python3/dist-packages")}
    found = run(
        "/usr/bin/python3", "-c", "import etalon; print(etalon.__file__)", cwd=tmp_path, env=environment
    )
    assert found.startswith(str(usr))


def test_find_package_finds_the_library(usr, tmp_path):
    source = PROJECT / "tests/e2e/library_user"
    run("cmake", "-S", source, "-B", tmp_path, "-G", "Ninja", f"-DCMAKE_PREFIX_PATH={usr}")
    run("cmake", "--build", tmp_path)
    assert run(tmp_path / "library_user") == "18 and 6 cm reject -20.1 dB\nno trace is inconclusive\n"
