"""Wrong settings of a search."""

import pytest

import sesopt
from tests.studies import bowl


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "gaa"}, r"did you mean 'ga'.*auto, exhaustive"),
        ({"method": "ga", "options": {"populaton": 5}}, r"did you mean 'population'.*elites"),
        (
            {"method": "ga", "options": {"crossover": "two-point"}},
            "discrete, blx, heuristic, one-point",
        ),
        ({"method": "ga", "options": {"population": 1}}, "greater than or equal to 2"),
        ({"method": "random", "options": {"a": 1}}, "it has no options"),
        ({"method": "exhaustive"}, "x is real"),
        ({"budget": 0}, "budget must be a whole number, 1 or more"),
        ({"engine": "slow"}, "fast, xdevs"),
        ({"start": [{"x": [9, 9]}]}, "outside the domain"),
    ],
)
def test_a_wrong_setting_lists_the_valid_ones(arguments, message):
    with pytest.raises(sesopt.InputError, match=message):
        bowl(2).optimize(**arguments)
