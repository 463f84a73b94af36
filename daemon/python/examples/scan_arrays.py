"""Take a scan and look at it with NumPy: first the scope's raw captures, then the merged trace."""
import etalon
from etalon.scans import read_scan, read_trace

with etalon.SimulatedBench() as bench:
    job = bench.client.scan()
    assert job.file
    scan = read_scan(job.file)
    trace = read_trace(job.file)

print(f"{scan.settings['laser']['identity']} at {1e3 * scan.settings['laser']['current_a']:g} mA")
for capture in scan.captures:
    detector = capture["detector"]
    print(f"{1e3 * detector.volts_per_code:.3f} mV a code, {100 * detector.clipped.mean():.1f} % clipped")

volts = trace.channels["detector_v"]
print(f"highest peak: {volts.max():.3f} V at {trace.axis[volts.argmax()]:.4f} s")
