"""machine.py [WORD...]: the package on Debian's own kernel and systemd, in QEMU (docs/machine-test.md).

It runs the checks of tests/machine whose names have any of these words, or all of them.
"""
import subprocess
import sys

from support.programs import PROJECT

command = [sys.executable, "-m", "pytest", "--verbose", "tests/machine", "-k", " or ".join(sys.argv[1:])]
sys.exit(subprocess.run(command, cwd=PROJECT, check=False).returncode)
