"""Close the loop on actuators of your own, from the stream of phases.

Here the "actuator" is a command to the simulator. On a real bench, replace the SimulatedBench with
`etalon.Client()`, and `stretch` with a call to your own stretcher.
"""
import etalon

DESIGN = {"reflectivities": [0.87, 0.99, 0.91], "optical_lengths_cm": [60, 42]}

with etalon.SimulatedBench(DESIGN, speed=10) as bench:
    def stretch(cavity: int, phase_rad: float) -> None:
        bench.ask("laser", f"SIM:TRIM? {cavity},{phase_rad}")

    moved_at = -10
    for update in bench.client.track(DESIGN, duration_s=250):
        # The next sweep is under way as an update comes, so a move shows in full only a few sweeps later.
        if update.errors_rad is None or update.sweep < moved_at + 4:
            continue
        if all(abs(error_rad) < 0.01 for error_rad in update.errors_rad):
            print(f"rejection {update.rejection_db:.0f} dB")
            break  # Leaving the loop switches the laser off.
        for cavity, error_rad in enumerate(update.errors_rad, 1):
            stretch(cavity, -error_rad)
        moved_at = update.sweep
