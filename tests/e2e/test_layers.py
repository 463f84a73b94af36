"""What the build must keep true of the code's own shape, and ctest of its report."""
import os
import re
import subprocess
import sys
from pathlib import Path

from support.programs import BIN, PROJECT

DEFINITION = re.compile(r"(?:struct|class|enum class) (\w+)(?: final)?(?: : .*)? \{")


def test_the_command_line_tool_does_not_link_the_server() -> None:
    def has_server(program: str) -> bool:
        return "etalon::JobQueue" in subprocess.check_output(["nm", "-C", BIN / program], text=True)

    assert has_server("etalond") and not has_server("etalon")


def shared_types(source: Path) -> list[str]:
    """Those that it defines outside an anonymous namespace, with their namespaces."""
    names, spaces = [], []
    for line in source.read_text().splitlines():
        if opened := re.fullmatch(r"namespace ?([\w:]*) \{", line):
            spaces.append(opened[1])
        elif line.startswith("}  // namespace") and spaces:
            spaces.pop()
        elif all(spaces) and (found := DEFINITION.match(line)):
            names.append("::".join([*spaces, found[1]]))
    return names


def test_no_two_files_define_one_type() -> None:
    places: dict[str, list[str]] = {}
    for folder in ["synth", "drivers", "config", "daemon"]:
        for source in (PROJECT / folder).rglob("*.[ch]pp"):
            for name in shared_types(source):
                places.setdefault(name, []).append(str(source.relative_to(PROJECT)))
    assert places["etalon::Design"] == ["synth/model/design.hpp"]
    assert {name: files for name, files in places.items() if len(files) > 1} == {}


def test_a_file_with_a_skipped_test_does_not_read_as_passed(tmp_path: Path) -> None:
    def status_of(body: str) -> int:
        (tmp_path / "test_it.py").write_text(f"import pytest\ndef test_one(): pass\ndef test_two(): {body}\n")
        environment = {**os.environ, "ETALON_SKIP_STATUS": "77", "PYTHONPATH": str(PROJECT / "tests")}
        command = [sys.executable, "-B", "-m", "pytest", "-p", "conftest", "test_it.py"]
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True).returncode

    assert [status_of(body) for body in ["pass", "pytest.skip()", "assert False"]] == [0, 77, 1]
