"""phase_faults.py [STRIDE]: each kind of fault at every STRIDEth exchange of a track and of a trim."""
import subprocess
import sys

from support.programs import BIN

stride = sys.argv[1] if len(sys.argv) > 1 else "1"
statuses = [subprocess.call([BIN / "fault_campaign", job, stride]) for job in ("track", "trim")]
sys.exit(1 if any(statuses) else 0)
