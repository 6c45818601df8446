"""Replications of a function that replaces the DEVS model."""

import numpy as np


def test_evaluate_gets_the_design_and_its_tree(load):
    study = load(
        "{root: T, evaluate: f, "
        "entities: {T: {multi_aspects: {n: {of: M, count: [2, 5]}}}, M: {}}}",
        f=lambda design, rng: {"y": np.float32(len(design.pes.children) + design["n"])},
    )
    assert study.simulate({"n": 5}).outputs == {"y": 10}
