import numpy as np

import sesopt
from benchmarks import families


def test_trying_rivals_finds_the_best_branch_more_often():
    def right(instance, **options):
        study = families.processes(instance)
        best = study.optimize(seed=instance, options=options).best
        return best.design["process"] == study.best_branch["process"]

    assert sum(right(n) for n in range(12)) >= 10 > sum(right(n, rivals=0) for n in range(12))


def test_a_branch_that_is_good_only_when_tuned_wins_under_noise():
    def evaluate(design, rng):
        if design["kind"] == "Plain":
            return {"cost": 2 + design["p"] + rng.normal(0, 0.3)}
        return {"cost": 1 + 30 * ((np.array(design["q"]) - 0.7) ** 2).sum() + rng.normal(0, 0.3)}

    entities = {
        "Root": {"specializations": {"kind": ["Plain", "Touchy"]}},
        "Plain": {"parameters": {"p": {"min": 0.0, "max": 1.0}}},
        "Touchy": {"parameters": {"q": {"min": 0.0, "max": 1.0, "length": 3}}},
    }
    question = {"evaluate": evaluate, "objective": {"minimize": "cost"}}
    study = sesopt.load({"root": "Root", "entities": entities, **question})
    kinds = {study.optimize(simulations=200, seed=seed).best.design["kind"] for seed in range(4)}
    assert kinds == {"Touchy"}
