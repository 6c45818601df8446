"""`auto` against its peers at equal budgets.

Usage: python -m benchmarks.search [PROBLEM ...]. It needs the extra `benchmarks`.
"""

import sys

import sesopt
from benchmarks import families
from benchmarks.gaussian_peer import bayes_opt
from benchmarks.measure import lab_store, print_table

METHODS = ("auto", "ga", "optuna", "pymoo", bayes_opt)
NAMES = [getattr(each, "__name__", each) for each in METHODS]
RUNS = 20
MOST_FOR_BAYES_OPT = 60  # designs; it fits all of them anew for each
FIRST_SEED = 5000  # `auto` was tuned with seeds from 1000

BUDGETS = {
    "photofinishing": 226,
    "beer": 800,
    "eggs": 30,
    "steelworks": 60,
    "flowline": 60,
    "deceptive": 300,
    "processes": 60,
}
GENERATED = {**families.TUNED, **families.UNSEEN}


def verdict(tests, peer):
    [test] = [each for each in tests if (each["first"], each["second"]) == ("auto", peer)]
    return {"auto": " (worse)", peer: " (BETTER)", None: ""}[test["better"]]


def row(name):
    study = GENERATED[name](1) if name in GENERATED else sesopt.load(name)
    budget = BUDGETS.get(name)
    stored = {"store": lab_store(), "resume": True} if name == "photofinishing" else {}
    methods = METHODS if budget and budget <= MOST_FOR_BAYES_OPT else METHODS[:-1]
    shared = {"repeats": RUNS, "seed": FIRST_SEED, "exhaustive": False, "workers": 2}
    found = study.compare(methods, budget=budget, **shared, **stored).to_dict()
    cells = {
        each["method"]: ("infeasible" if each["median"] is None else f"{each['median']:.5g}")
        + ("" if each["method"] == "auto" else verdict(found["mann_whitney"], each["method"]))
        for each in found["methods"]
    }
    return name, found["budget"], *(cells.get(each, "-") for each in NAMES)


def main():
    print("Median final objective. (worse) or (BETTER): than auto, at p < 0.05 after Holm.")
    print_table(["Problem", "Budget", *NAMES], map(row, sys.argv[1:] or {**BUDGETS, **GENERATED}))


if __name__ == "__main__":
    main()
