"""The fast test of which genes are active, against pruning."""

import re
from collections import Counter

import numpy as np
from hypothesis import given, settings

import sesopt
from tests.families import families


def active_by_both(written):
    """For random points: the genes that the fast test and that pruning find active."""
    space = sesopt.load({**written, "conditions": []}).space
    points = np.random.default_rng(0).random((40, space.dimensions))
    for point, row in zip(points, space.activity.canonical(points), strict=True):
        pruned = space.family.design(space.family.pruning_of(space.encoding.genome(point)))
        fast = [
            gene.name for gene in space.genes if not np.isnan(row[space.encoding.axes[gene]][0])
        ]
        yield comparable(space, fast), comparable(space, pruned)


def comparable(space, names):
    """Each sorts unordered copies in its own way, so those are counted without their numbers."""
    unordered = {gene.name for gene in space.genes if gene.unordered}
    return Counter(re.sub(r"\[\d+\]", "", n) if n in unordered else n for n in names)


@settings(max_examples=300)
@given(families(rules=False))
def test_without_rules_they_agree(written):
    for fast, pruned in active_by_both(written):
        assert fast == pruned


@settings(max_examples=150)
@given(families())
def test_with_rules_no_active_gene_is_taken_for_inactive(written):
    for fast, pruned in active_by_both(written):
        assert fast >= pruned
