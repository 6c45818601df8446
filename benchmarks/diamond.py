"""Diamond's egg colouring with `steady-state`: without and with confirmation."""

from collections import Counter

from ruamel.yaml import YAML

import sesopt
from benchmarks.measure import print_table
from sesopt.cases import files

RUNS = 50
VARIANTS = {
    "any number": ({"min": 0, "max": 200}, 97),
    "dozens": ({"min": 0, "max": 200, "step": 12}, 96),
    "odd dozens": ({"min": 12, "max": 200, "step": 24}, 108),
}


def choices(domain, confirm):
    written, chosen = YAML(typ="safe").load(files()["eggs"]), Counter()
    for seed in range(1, RUNS + 1):
        changes = {
            "parameters": {"eggs": domain},
            "simulation": {**written["simulation"], "seed": seed},
        }
        options = {"convergence": 0.99}
        result = sesopt.load(written | changes).optimize(
            "steady-state", options=options, seed=seed, confirm=confirm
        )
        chosen[result.best.design["eggs"]] += 1
    return ", ".join(f"{eggs} ({runs})" for eggs, runs in chosen.most_common(4))


def main():
    rows = (
        [name, paper, choices(domain, 0), choices(domain, None)]
        for name, (domain, paper) in VARIANTS.items()
    )
    print_table(["Eggs", "The paper", f"Chosen (runs of {RUNS})", "With confirmation"], rows)


if __name__ == "__main__":
    main()
