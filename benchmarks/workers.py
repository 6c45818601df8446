"""How much sooner 16 workers end a search of a slow model: python -m benchmarks.workers.

The model sleeps, so the machine needs no 16 cores. One worker's time is that of the sleeps alone.
The second run of each search has the `batch` that the first one's warning suggests.
"""

import re
import time
import warnings

import sesopt
from benchmarks.measure import print_table, timed

WORKERS = 16
SECONDS = 0.1
SEARCHES = {
    "no noise, 1,000 designs": (0, 1, {"budget": 1000}),
    "5 replications, 300 designs": (1, 5, {}),
    "2,000 simulations": (1, 1, {"simulations": 2000}),
}


def study(noise, replications):
    def evaluate(design, rng):
        time.sleep(SECONDS)
        cost = sum((x - 0.3) ** 2 for x in design["x"])
        return {"cost": cost + (noise and rng.normal(0, 0.1, 4) @ design["x"])}

    written = {"evaluate": evaluate, "objective": {"minimize": "cost"}}
    written["parameters"] = {"x": {"min": -1.0, "max": 1.0, "length": 4}}
    return sesopt.load(written | {"simulation": {"replications": replications}})


def speed_up(noise, replications, limits, options):
    """The speed-up, and the batch that is suggested."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        seconds, result = timed(
            lambda: study(noise, replications).optimize(workers=WORKERS, options=options, **limits)
        )
    hint = re.search(r"batch=(\d+)", " ".join(str(each.message) for each in caught))
    return f"{result.simulations * SECONDS / seconds:.1f}", hint and int(hint[1])


def row(name):
    plain, batch = speed_up(*SEARCHES[name], {})
    if batch is None:
        return name, plain, "-", "-"
    return name, plain, batch, speed_up(*SEARCHES[name], {"batch": batch})[0]


if __name__ == "__main__":
    print_table(["Search", "By default", "Suggested `batch`", "With it"], map(row, SEARCHES))
