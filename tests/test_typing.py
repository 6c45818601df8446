"""What a user's type checker sees."""

import pytest

from tests.type_checker import mypy_says

PROGRAM = """
import sesopt
from sesopt.modelbase import Queue

study = sesopt.load("eggs")
result = study.optimize(budget=10)
reveal_type(result.best.interval)
reveal_type(sesopt.open("eggs.db").run().designs)
reveal_type(Queue().mean_wait)
eggs: int = result.best.design["eggs"] * 2
study.optimize(budget="ten")
sesopt.laod
"""


@pytest.mark.xdist_group("mypy")
def test_mypy_sees_the_real_signatures(write):
    said = mypy_says(write("program.py", PROGRAM))
    lines = [line for line in said.replace("builtins.", "").splitlines() if line.startswith("prog")]
    expected = ['"tuple[float, float] | None"', '"int"', '"float"', '"budget"', '"laod"']
    assert len(lines) == len(expected), said
    assert all(word in line for word, line in zip(expected, lines, strict=True)), said
