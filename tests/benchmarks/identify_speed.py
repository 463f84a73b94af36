"""`identify` on 15 FSRs of a 90 and 66 cm etalon, beside the paper's target of two 90 cm cavities."""
import json
import sys
import tempfile
from pathlib import Path

from support.programs import BIN, etalon_json, write_design
from support.timing import measure

LEAST_FIT_PERCENT = 99.9
MOST_RATIO = 20


def identify(folder, lengths_cm):
    design = write_design(folder / "design.toml", (0.87, 0.99, 0.91), lengths_cm)
    points = etalon_json("target", design, "--factor", 15, "--out", folder / "target.csv")["points"]
    printed, clock_s, cpu_s, _ = measure([BIN / "etalon", "identify", folder / "target.csv", "--json"])
    result = json.loads(printed)
    print(f"{lengths_cm} cm, {points} points: order {result['order']}, {result['fit_percent']:.5f} %, "
          f"{clock_s:.1f} s on the clock, {cpu_s:.1f} s of CPU")
    return result["fit_percent"], clock_s, cpu_s


def main():
    with tempfile.TemporaryDirectory() as folder:
        _, *paper_s = identify(Path(folder), (90, 90))
        fit_percent, *large_s = identify(Path(folder), (90, 66))
    ratios = [large / paper for large, paper in zip(large_s, paper_s)]
    print("The large target takes {:.1f} times the clock, and {:.1f} times the CPU.".format(*ratios))
    return 0 if fit_percent >= LEAST_FIT_PERCENT and max(ratios) <= MOST_RATIO else 1


if __name__ == "__main__":
    sys.exit(main())
