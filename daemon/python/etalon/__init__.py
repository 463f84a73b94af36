"""Drive an Etalon bench from Python.

What is imported here needs only the standard library. `etalon.scans` needs NumPy and h5py.
"""
from etalon.client import Anchor, Client, Design, Effect, Job, Status, Update
from etalon.errors import EtalonError, NoDaemon, Refused, ScanFailed
from etalon.simulated_bench import SimulatedBench

__all__ = ["Anchor", "Client", "Design", "Effect", "EtalonError", "Job", "NoDaemon", "Refused",
           "ScanFailed", "SimulatedBench", "Status", "Update"]
