"""Operators for permutations, where either the items' positions or their neighbours matter."""

from numpy.random import Generator

Order = list[int]


def partially_mapped(first: Order, second: Order, rng: Generator) -> Order:
    """Partially mapped crossover (PMX): swap a stretch of `first` into place in `second`."""
    child = second.copy()
    for place in range(*sorted(rng.choice(len(first) + 1, size=2, replace=False))):
        other = child.index(first[place])
        child[place], child[other] = child[other], child[place]
    return child


def edge_recombination(first: Order, second: Order, rng: Generator) -> Order:
    """Edge recombination (ERX): build a tour from the edges of both parents.

    From each item it goes to the unvisited neighbour that has the fewest unvisited neighbours
    itself, or to any unvisited item if there is no such neighbour.
    """
    neighbours: dict[int, set[int]] = {item: set() for item in first}
    for parent in (first, second):
        for one, other in zip(parent, [*parent[1:], parent[0]], strict=True):
            neighbours[one].add(other)
            neighbours[other].add(one)
    child = [first[0]]
    while len(child) < len(first):
        near = sorted(neighbours.pop(child[-1]) & neighbours.keys()) or list(neighbours)
        child.append(
            min(near, key=lambda i: (len(neighbours[i] & neighbours.keys()), rng.random()))
        )
    return child


def swap(order: Order, rng: Generator) -> Order:
    """Exchange two items: all other positions stay."""
    one, other = rng.choice(len(order), size=2, replace=len(order) < 2)
    child = order.copy()
    child[one], child[other] = child[other], child[one]
    return child


def inversion(order: Order, rng: Generator) -> Order:
    """Reverse a stretch: all but two adjacencies stay."""
    start, end = sorted(rng.choice(len(order), size=2, replace=len(order) < 2))
    return [*order[:start], *reversed(order[start : end + 1]), *order[end + 1 :]]


# The crossover and the mutation, by what matters in a permutation.
OPERATORS = {"position": (partially_mapped, swap), "adjacency": (edge_recombination, inversion)}
