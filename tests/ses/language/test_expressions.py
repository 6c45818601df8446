import pytest

import sesopt
from sesopt.ses.language.expressions import Expression


class Values:
    def __init__(self, **values):
        self.value = values.__getitem__


@pytest.mark.parametrize(
    "text",
    [
        "1 + 2 * 3 ** 2 // 4 % 5 - -x",
        "[a * b for a in xs for b in xs if a < x]",
        "sum(x for x in xs) + x",
        "max(xs) if x in xs and not x > 5 else min(xs[1:])",
        "round(abs(-2.567), 1), len(xs), all(xs), any([]), int(2.5)",
        "1 < x <= 2 or None",
    ],
)
def test_expressions_mean_what_python_means(text):
    names = {"x": 2, "xs": [1, 2, 3]}
    assert Expression(text)(Values(**names)) == eval(text, names)


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os')",
        "x.__class__",
        "(lambda: 1)()",
        "'{0}'.format(x)",
        "(y := 1)",
        "f'{x}'",
        "",
        "2 ^ 3",
    ],
)
def test_the_rest_of_python_is_refused(text):
    with pytest.raises(sesopt.InputError, match="cannot read the expression"):
        Expression(text)


@pytest.mark.parametrize("text", ["9 ** 9 ** 9", "[0] * 10 ** 10", "range(10 ** 10)"])
def test_an_expression_cannot_fill_the_memory(text):
    with pytest.raises(sesopt.InputError, match="OverflowError"):
        Expression(text)(Values())


@pytest.mark.parametrize(
    ("text", "distance"),
    [
        ("x <= 9", 0),
        ("x <= 5", 3),
        ("x == 10", 2),
        ("0 <= x <= 6", 2),
        ("x < 5 and x > 9", 4),
        ("x < 5 or x > 9", 1),
        ("all(v < x - 6 for v in [1, 4, 5])", 5),
        ("x != 8", 1),
    ],
)
def test_a_violation_is_the_distance_from_holding(text, distance):
    assert Expression(text).violation(Values(x=8)) == distance


def test_typographic_signs_and_look_alike_letters_mean_what_they_show():
    text = "\u00b5\xa0\u2212 1 \u2264 2 and kind == \u201ca\u201d and '\u2013' != '-'"
    values = {"\u00b5": 3, "kind": "a"}
    assert Expression(text)(Values(**values)) is True
