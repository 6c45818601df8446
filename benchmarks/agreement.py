"""How many random plants give the numbers of the last release.

The features whose results were corrected since are left out: pre-emption, a batch's `max_wait`,
a server with several queues, and a discipline before a pool. So are the corrected statistics: the
waits and lengths of lines whose servers need pools, and `mean_wip` around an `Unbatch`.
"""

import json
import math
import tempfile

from benchmarks.measure import print_table
from benchmarks.release import CLONE, VERSION, python, released

PLANTS = 500
CORRECTED = ["preempt", "max_wait", "shared_server"]
KINDS = {"Without": [*CORRECTED, "needs"], "With": [*CORRECTED, "discipline"]}
SCRIPT = """
import json, runpy, sys
plant = runpy.run_path(sys.argv[1])["RandomPlant"]
ties, without, count = json.loads(sys.argv[2])
print(json.dumps([plant(seed, 1, ties, without).outcome() for seed in range(count)]))
"""


def outcomes(source, ties, without):
    with tempfile.TemporaryDirectory() as place:
        plants = CLONE / "tests" / "random_plants.py"
        given = json.dumps([ties, without, PLANTS])
        return json.loads(python(source, "-W", "ignore", "-c", SCRIPT, plants, given, cwd=place))


def is_corrected(name, old, has_pools):
    block, _, statistic = name.partition(".")
    if statistic == "mean_wip":
        return any(key.startswith("Unbatch") and value < 0 for key, value in old.items())
    is_line = block.startswith(("Station", "Queue", "InnerServer"))
    return has_pools and is_line and statistic.endswith(("_wait", "_length"))


def agree(old, new, has_pools):
    return old.keys() <= new.keys() and all(
        math.isclose(value, new[name], abs_tol=1e-9)
        or (math.isnan(value) and math.isnan(new[name]))
        or is_corrected(name, old, has_pools)
        for name, value in old.items()
    )


def main():
    rows = []
    for kind, without in KINDS.items():
        row = [kind]
        for ties in (False, True):
            pairs = zip(
                outcomes(released(), ties, without), outcomes(CLONE, ties, without), strict=True
            )
            row.append(sum(agree(old, new, kind == "With") for old, new in pairs))
        rows.append(row)
    print(f"Of {PLANTS} plants, so many give the numbers of {VERSION}:")
    print_table(["Servers that need pools", "Random times", "Whole times"], rows)


if __name__ == "__main__":
    main()
