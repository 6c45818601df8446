"""Counting multiplies, and enumeration turns an odometer. Brute force does neither."""

import itertools
import math
import warnings

import numpy as np
from hypothesis import assume, given, settings

import sesopt
from tests.families import families


def shape(instance):
    members = [shape(each) for each in instance.members()] if instance.exists else []
    aspect = instance.aspect if instance.exists else None
    unordered = aspect and aspect.aspect.copies == "unordered"
    return repr(
        (
            [n.name for n in instance.layers],
            aspect and aspect.name,
            sorted(members) if unordered else members,
        )
    )


@settings(max_examples=150)
@given(families())
def test_counts_and_enumeration_agree_with_brute_force(written):
    with warnings.catch_warnings(action="ignore"):
        space = sesopt.load(written).space
    sizes = [gene.domain.size for gene in space.genes]
    assume(math.prod(sizes) <= 600)
    family, designs, valid, structures = space.family, set(), set(), set()
    for genome in itertools.product(*map(range, sizes)):
        pruning = family.pruning_of(genome)
        design = family.design(pruning)
        designs.add(design)
        structures.add(shape(pruning.root))
        if pruning.broken() is None:
            valid.add(design)
        assert family.design(family.pruning_of(design.genome)).genome == design.genome
    assert (space.structures, space.designs, space.valid) == (
        len(structures),
        len(designs),
        len(valid),
    )
    listed = list(space)
    assert len(listed) == len(valid) and set(listed) == valid
    if valid:
        assert space.sample(np.random.default_rng(0)) in valid


def test_huge_spaces_are_counted_by_multiplying(load):
    space = load("""
        root: Top
        entities:
          Top: {parts: [Fleet, Line]}
          Fleet: {multi_aspects: {cars: {of: Car, count: 40, copies: unordered}}}
          Car: {parameters: {size: {min: 1, max: 10}}}
          Line: {multi_aspects: {cells: {of: Cell, count: 30, copies: distinct}}}
          Cell: {parameters: {a: [1, 2, 3], b: [1, 2, 3]}, conditions: [a <= b]}
    """).space
    fleets = math.comb(49, 40)
    assert (space.structures, space.designs, space.valid) == (1, fleets * 9**30, fleets * 6**30)


def test_many_unordered_copies_are_listed_without_their_orders(load):
    space = load("""
        root: Top
        entities:
          Top: {multi_aspects: {cars: {of: Car, count: 25, copies: unordered}}}
          Car: {parameters: {size: [1, 2, 3]}}
    """).space
    assert len(list(space)) == math.comb(27, 25)


def test_a_real_gene_leaves_only_the_structures_countable(load):
    space = load("""
        root: Top
        entities:
          Top: {specializations: {kind: [A, B]}}
          A: {parameters: {x: {min: 0.0, max: 1}}}
          B: {}
    """).space
    assert (space.structures, space.designs, space.valid) == (2, None, None)


def test_sampling_finds_a_needle_that_conditions_describe(load):
    space = load("""
        parameters: {x: {min: 0, max: 1000, length: 8}}
        conditions: [sum(x) == 500, "x[0] > x[1] + 50"]
    """).space
    rng = np.random.default_rng(0)
    samples = [space.sample(rng)["x"] for _ in range(5)] + [space.design()["x"]]
    assert all(sum(x) == 500 and x[0] > x[1] + 50 for x in samples)
    assert len(set(map(tuple, samples))) == 6
