"""Runs the `console` blocks of the README and the tutorial, in order, and compares what they show.

Every line that a block shows must be in the command's output, whatever its digits; a line of `...` stands
for more. A `toml` block whose first line is a comment with a file's name is written to that file.
"""
import contextlib
import os
import re
import subprocess
import tempfile
from pathlib import Path

import pytest

from support.bench import end_process, wait_for
from support.programs import BIN, PROJECT, SANITIZED, etalon


def without_figures(line):
    return " ".join(re.sub(r"[-+]?\d[\d.]*", "#", line).split())


def run_shown(command, shown, folder, environment, background):
    if command.startswith("kill %"):
        background.close()
        return
    if command.endswith("&"):
        process = subprocess.Popen(f"exec {command[:-1]}", shell=True, cwd=folder, env=environment)
        background.callback(end_process, process)
        wait_for(lambda: etalon("status", env=environment).returncode == 0, "the daemon", interval=0.1)
        return
    if SANITIZED and command.startswith(("etalon track", "etalon trim")):
        return  # They take minutes there. test_track.py and test_trim.py run them on a quicker etalon.
    done = subprocess.run(
        command, shell=True, cwd=folder, env=environment, capture_output=True, text=True, check=False
    )
    printed = {without_figures(line) for line in done.stdout.splitlines()}
    missing = [
        line for line in shown if line.strip() not in ("", "...") and without_figures(line) not in printed
    ]
    expected_status = 1 if command.startswith("etalon ") and any("FAIL:" in line for line in shown) else 0
    assert (done.returncode, missing) == (expected_status, []), f"{command}\n{done.stdout}{done.stderr}"


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md"])
def test_the_commands_shown_work_as_shown(page):
    blocks = re.findall(
        r"^```(console|toml)\n(.*?)^```", (PROJECT / page).read_text(), re.MULTILINE | re.DOTALL
    )
    assert any(kind == "console" for kind, _ in blocks)
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as background:
        environment = {
            **os.environ,
            "PATH": f"{BIN}:{os.environ['PATH']}",
            "ETALON_SOCKET": f"{folder}/socket",
        }
        for kind, text in blocks:
            if kind == "toml":
                Path(folder, text.split()[1]).write_text(text)
                continue
            for entry in re.split(r"^\$ ", text.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
                command, *shown = entry.splitlines()
                run_shown(command, shown, folder, environment, background)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_in_the_manual_leads_somewhere():
    for page in [PROJECT / "README.md", *(PROJECT / "docs").glob("*.md")]:
        for name, anchor in re.findall(r'(?:\]\(|src=")([^)"#:]*)#?([^)":]*)[)"]', page.read_text()):
            target = page.parent / name if name else page
            assert target.exists(), f"{page.name} links to {name}"
            assert not anchor or anchor in anchors(target), f"{page.name} links to {name}#{anchor}"


def test_the_manual_names_every_command():
    commands = re.findall(r"^  ([a-z]+)  ", etalon("--help").stdout, re.MULTILINE)
    manual = (PROJECT / "docs/commands.md").read_text()
    assert len(commands) > 10
    assert [command for command in commands if f"`{command}" not in manual] == []
