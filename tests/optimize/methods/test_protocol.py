"""What a type checker makes of a user's own method."""

import pytest

from tests.type_checker import mypy_says

PROGRAM = """
from collections.abc import Generator

import sesopt
from sesopt import Proposals, Search
from sesopt.optimize.scoring.scores import Score


def hill_climb(search: Search, *, width: int = 4) -> Proposals[None]:
    best = search.space.sample(search.rng)
    [best_score] = yield [best]
    while True:
        tried = [search.space.neighbour(best, search.rng) for _ in range(width)]
        scores = yield tried
        if min(scores) < best_score:
            best_score, best = min(scores), tried[scores.index(min(scores))]


def mixed(search: Search) -> Proposals[None]:
    yield [{"eggs": 84}, ({"eggs": 96}, 10), (search.space.design(), 2)]


def spelt_out(search: Search) -> Generator[list[dict[str, int]], list[Score], None]:
    yield [{"eggs": 84}]


def forgets_the_list(search: Search) -> Proposals[None]:
    yield search.space.design()  # wrong


def no_generator(search: Search) -> list[dict[str, int]]:
    return [{"eggs": 84}]


study = sesopt.load("eggs")
study.optimize(hill_climb, options={"width": 8})
study.compare([hill_climb, mixed, spelt_out, "ga"])
study.optimize(no_generator)  # wrong
"""


@pytest.mark.xdist_group("mypy")
def test_mypy_accepts_annotated_methods_and_refuses_wrong_ones(write):
    program = write("program.py", PROGRAM)
    lines, said = program.read_text().splitlines(), mypy_says(program)
    refused = [int(line.split(":")[1]) for line in said.splitlines() if ": error:" in line]
    assert refused == [n for n, line in enumerate(lines, 1) if line.endswith("# wrong")], said
