"""The whole command `optimize flowline` against the last release, at 900 replications each."""

import json
import tempfile
from functools import partial

from benchmarks.measure import best_times, print_table
from benchmarks.release import CLONE, VERSION, python, released

CASES = {"One worker": (1, "0"), "Two workers": (2, "0"), "One worker, no compiler": (1, "1")}


def optimize(source, workers, pure):
    flags = ["--budget", "300", "--confirm", "0", "--workers", workers, "--json"]
    with tempfile.TemporaryDirectory() as place:  # for its store
        printed = python(
            source, "-m", "sesopt", "optimize", "flowline", *flags, cwd=place, SESOPT_PURE=pure
        )
    assert json.loads(printed)["simulations"] == 900


def row(name, workers, pure):
    runs = {each: partial(partial, optimize, each, workers, pure) for each in (CLONE, released())}
    now, before = best_times(runs, repeats=1 if pure == "1" else 2).values()
    return [name, f"{now:.1f}", f"{before:.1f}", f"{before / now:.1f}"]


def main():
    rows = (row(name, *case) for name, case in CASES.items())
    print_table(["", "sesopt (s)", f"{VERSION} (s)", "Times"], rows)


if __name__ == "__main__":
    main()
