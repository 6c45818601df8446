"""`auto` against its peers at equal budgets.

Usage: python -m benchmarks.search [PROBLEM ...]
"""

import sys

import sesopt
from benchmarks import families
from benchmarks.measure import lab_store, print_table

METHODS = ("auto", "ga", "optuna", "pymoo")
FIRST_SEED = 5000  # `auto` was tuned with seeds from 1000

# The budget and the repeats. Both are smaller where a design, or TPE's own work, is slow.
CASES = {
    "photofinishing": (226, 12),
    "beer": (800, 6),
    "eggs": (30, 20),
    "steelworks": (60, 8),
    "flowline": (60, 6),
    "deceptive": (300, 12),
}
GENERATED = {**families.TUNED, **families.UNSEEN}


def verdict(tests, peer):
    [test] = [each for each in tests if (each["first"], each["second"]) == ("auto", peer)]
    return {"auto": " (worse)", peer: " (BETTER)", None: ""}[test["better"]]


def row(name):
    if name in CASES:
        study, (budget, repeats) = sesopt.load(name), CASES[name]
    else:
        study, budget, repeats = GENERATED[name](1), None, 6 if name == "trees" else 10
    stored = {"store": lab_store(), "resume": True} if name == "photofinishing" else {}
    found = study.compare(
        METHODS,
        budget=budget,
        repeats=repeats,
        seed=FIRST_SEED,
        exhaustive=False,
        workers=2,
        **stored,
    ).to_dict()
    medians = {
        each["method"]: f"{each['median']:.5g}" if each["median"] else "infeasible"
        for each in found["methods"]
    }
    peers = (medians[peer] + verdict(found["mann_whitney"], peer) for peer in METHODS[1:])
    return name, found["budget"], repeats, medians["auto"], *peers


def main():
    print("Median final objective. (worse) or (BETTER): than auto, at p < 0.05 after Holm.")
    print_table(
        ["Problem", "Budget", "Runs", *METHODS], map(row, sys.argv[1:] or [*CASES, *GENERATED])
    )


if __name__ == "__main__":
    main()
