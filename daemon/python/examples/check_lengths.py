"""Scan an etalon and say how far each cavity is from its design.

For a real bench, replace the SimulatedBench with `etalon.Client()`.
"""
import etalon

LENGTHS_CM = [90, 66]
DESIGN = {"reflectivities": [0.87, 0.99, 0.91], "optical_lengths_cm": LENGTHS_CM}

with etalon.SimulatedBench({**DESIGN, "optical_lengths_cm": [90.23, 65.81]}) as bench:
    job = bench.client.scan(DESIGN, tolerance_m=1e-3)

for cavity, (length_m, designed_cm) in enumerate(zip(job.optical_lengths_m, LENGTHS_CM), 1):
    print(f"cavity {cavity}: {1e3 * length_m - 10 * designed_cm:+.1f} mm")
print(job.verdict)
