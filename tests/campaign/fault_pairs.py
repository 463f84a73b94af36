"""fault_pairs.py [RUNS]: two random faults in each scan, on each of four benches."""
import subprocess
import sys

from support.programs import BIN

BENCHES = [("rigol", "keysight"), ("keysight", "scope"), ("tektronix", "rigol"), ("siglent", "siglent")]

runs = sys.argv[1] if len(sys.argv) > 1 else "1000"
statuses = [subprocess.call([BIN / "fault_campaign", "pairs", runs, *bench]) for bench in BENCHES]
sys.exit(1 if any(statuses) else 0)
