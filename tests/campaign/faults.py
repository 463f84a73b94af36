"""Each kind of fault at every exchange of a scan, and at every eleventh on three other benches."""
import subprocess
import sys

from support.programs import BIN

BENCHES = [("rigol", "keysight", 1), ("keysight", "scope", 11),
           ("tektronix", "rigol", 11), ("siglent", "siglent", 11)]

statuses = [subprocess.call([BIN / "fault_campaign", *map(str, bench)]) for bench in BENCHES]
sys.exit(1 if any(statuses) else 0)
