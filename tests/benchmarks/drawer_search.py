"""`design --drawer` for eight gratings and three cavities, beside a search of each order by itself."""
import itertools
import json
import sys

import numpy as np

from support.baseline_search import design_arguments
from support.programs import BIN
from support.timing import measure

DRAWER = (0.82, 0.86, 0.9, 0.92, 0.94, 0.96, 0.985, 0.992)
BAND_PM = (20.0208, 1.3347)
LEAST_SPEEDUP = 5


def timed(arguments):
    """The best rejection, and seconds on the clock and of CPU."""
    printed, clock_s, cpu_s, _ = measure([BIN / "etalon", *arguments, "--json"])
    result = json.loads(printed)
    assert result["proven"]
    return result["designs"][0]["rejection_db"], np.array([clock_s, cpu_s])


def compare(shortest_cm):
    """The other side skips mirror images too, and is not charged for starting its 840 processes."""
    grid_cm = shortest_cm, 90, 1
    request = design_arguments(DRAWER, grid_cm, BAND_PM)
    request[1] = "--drawer"
    rejections_db, theirs_s, start_ups_s, ours = [], 0, [], []
    orders = [order for order in itertools.permutations(DRAWER, 4) if order < order[::-1]]
    for number, order in enumerate(orders):
        rejection_db, seconds = timed(design_arguments(order, grid_cm, BAND_PM))
        rejections_db.append(rejection_db)
        theirs_s += seconds
        if number % 10 == 0:
            start_ups_s.append(timed(design_arguments(order, (90, 90, 1), BAND_PM))[1])
        if number % 280 == 0:
            ours.append(timed([*request, "--cavities", 3]))
    theirs_s -= len(orders) * np.mean(start_ups_s, axis=0)
    ours_s = np.median([seconds for _, seconds in ours], axis=0)
    agrees = abs(ours[0][0] - min(rejections_db)) < 1e-6
    print(f"{shortest_cm} to 90 cm, {len(orders)} orders: {'the same' if agrees else 'A DIFFERENT'} optimum")
    for name, theirs, own in zip(("clock", "CPU"), theirs_s, ours_s):
        print(f"  {name:5}  each order {theirs:5.1f} s  drawer {own:.2f} s  {theirs / own:5.1f} x")
    return agrees and min(theirs_s / ours_s) >= LEAST_SPEEDUP


if __name__ == "__main__":
    sys.exit(0 if all([compare(shortest_cm) for shortest_cm in (42, 1)]) else 1)
