"""Running the built programs, for scenarios, benchmarks and campaigns."""
import json
import os
import subprocess
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[2]
SHARED = PROJECT.parent / "shared"
REFERENCE = PROJECT / "tests/reference"
BIN = Path(os.environ.get("ETALON_BIN_DIR", PROJECT / "build/release/bin"))
SANITIZERS = os.environ.get("ETALON_SANITIZE", "")
SANITIZED = bool(SANITIZERS)


def etalon(*arguments, timeout=600, **options):
    """Run `etalon` and return the finished process, whatever its exit status."""
    command = [BIN / "etalon", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=timeout, check=False, **options)


def etalon_json(*arguments, status=0, **options):
    """Run `etalon --json`, require the exit status (None takes any) and return its object."""
    done = etalon(*arguments, "--json", **options)
    assert status in (None, done.returncode), f"exit {done.returncode}\n{done.stdout}\n{done.stderr}"
    return json.loads(done.stdout)


def write_design(path, reflectivities, optical_lengths_cm, **more):
    """Write a design file and return its path."""
    keys = {"reflectivities": list(reflectivities), "optical_lengths_cm": list(optical_lengths_cm), **more}
    path.write_text("[etalon]\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items()))
    return path


def preloading(library: object) -> dict[str, str]:
    """The environment for a program that loads this library first, even before a sanitizer's."""
    options = ":".join(filter(None, [os.environ.get("ASAN_OPTIONS"), "verify_asan_link_order=0"]))
    return {**os.environ, "LD_PRELOAD": str(library), "ASAN_OPTIONS": options}


def on_a_faulty_system() -> dict[str, str]:
    """The environment for a program that is to meet the faults of tests/faulty_system."""
    return preloading(BIN / "libetalon_faulty_system.so")
