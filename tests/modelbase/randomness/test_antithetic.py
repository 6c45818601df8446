"""Mirrored random numbers."""

import copy
import inspect
import pickle
from math import inf, nan

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from sesopt.modelbase.randomness.antithetic import Mirrored
from sesopt.modelbase.randomness.streams import Streams

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def mirrored(replication=0):
    return Streams(1, replication, antithetic=True).generator("m")


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: rng.random(),
        lambda rng: rng.exponential(2),
        lambda rng: rng.lognormal(0, 0.5),
        lambda rng: rng.integers(1, 7),
        lambda rng: rng.triangular(1, 2, 6),
        lambda rng: rng.triangular(1, 1, 6),
        lambda rng: rng.triangular(1, 6, 6),
        lambda rng: rng.uniform([1, 2], [3, 9])[1],
        lambda rng: rng.normal([0, 5], scale=[1, 2])[1],
        lambda rng: rng.weibull([0, 2])[1],
        lambda rng: rng.gamma([0, 2])[1],
        lambda rng: rng.beta(a=2, b=0.5),
        lambda rng: rng.random(dtype="float32"),
        lambda rng: rng.standard_normal(out=np.empty(2))[0],
        lambda rng: rng.standard_exponential(method="inv"),
        lambda rng: rng.integers(-128, 127, dtype="int8", endpoint=True),
        lambda rng: int(rng.integers(2**64 - 9, 2**64, dtype=np.uint64)) - (2**64 - 9),
        lambda rng: rng.integers([-(2**63)], [20 - 2**63])[0] - np.int64(-(2**63)),
        lambda rng: rng.choice(10),
        lambda rng: rng.choice(4, p=[0.2, 0.3, 0.3, 0.2]),
        lambda rng: rng.multivariate_normal([0, 1], [[2, 1], [1, 2]])[0],
        lambda rng: copy.deepcopy(rng).normal(),
        lambda rng: pickle.loads(pickle.dumps(rng)).spawn(2)[1].normal(),
        lambda rng: rng.spawn(1)[0].gamma(3, 2, size=1)[0],
    ],
)
def test_antithetic_pairs_mirror_each_other_and_keep_the_distribution(draw):
    values = np.array([draw(mirrored(n)) for n in range(600)])
    plain = [draw(np.random.default_rng(n)) for n in range(600)]
    assert stats.spearmanr(values[::2], values[1::2]).statistic < -0.95
    assert stats.ks_2samp(values[::2], plain, method="asymp").pvalue > 0.01


def outcome(rng, method, args, keywords):
    """The class of the error, or the type, dtype and shape of the result and whether it's `out`."""
    keywords = copy.deepcopy(keywords)
    try:
        result = getattr(rng, method)(*args, **keywords)
    except Exception as error:
        return type(error)
    return type(result), np.asarray(result).dtype, np.shape(result), result is keywords.get("out")


OVERRIDDEN = sorted({name for name in vars(Mirrored) if name[0] != "_"} - {"spawn"})
NUMBERS = [0, 1, 2, 3, 0.5, 7.5, -1, -0.0, True, np.float32(2), np.int8(100), np.array(2.0)]
NUMBERS += [[1, 2], (3, 4), [[1], [2]], [0.5, 2.5], [], [1, -1], np.arange(1, 4), range(1, 3)]
NUMBERS += [inf, nan, 1e308, 2**41, 2**63, 2**64, -(2**63), [2**63, 2**64], None, "2", 1j]
OPTIONS = {
    "size": [None, 0, 1, 2, (), (2, 2), [3, 2], (0, 2), np.int64(2), -1, 2.0, "2"],
    "dtype": [float, int, bool, None, "f4", "uint8", "uint64", np.int8, np.dtype("f8"), ">i4", "x"],
    "out": [None, np.empty(2), np.empty((2, 2), "f4"), np.empty(()), np.empty(4)[::2], [0.0]],
    "method": ["zig", "inv", "other", None],
    "endpoint": [False, True, 2, None],
}


@pytest.mark.parametrize("method", OVERRIDDEN)
@settings(max_examples=400)
@given(st.data())
def test_it_accepts_refuses_and_returns_what_numpy_does(method, data):
    parameters = inspect.signature(getattr(mirrored(), method)).parameters
    given = {
        name: data.draw(st.sampled_from(OPTIONS.get(name, NUMBERS)), name)
        for name, parameter in parameters.items()
        if parameter.default is parameter.empty or data.draw(st.booleans())
    }
    by_place = list(parameters)[: data.draw(st.integers(0, len(parameters)))]
    args = [given.pop(name) for name in by_place if name in given and name != "out"]
    expected = outcome(np.random.default_rng(1), method, args, given)
    assert outcome(mirrored(), method, args, given) == expected


@pytest.mark.parametrize(
    ("method", "args"),
    [
        ("normal", (3, 0)),
        ("normal", (inf, 1)),
        ("normal", (0, nan)),
        ("lognormal", (1000, 1)),
        ("exponential", (0,)),
        ("exponential", (inf,)),
        ("gamma", (0, 2)),
        ("gamma", (2, 0)),
        ("gamma", (inf, 1)),
        ("beta", (1, inf)),
        ("weibull", (0,)),
        ("weibull", (inf,)),
        ("uniform", (2, 2)),
        ("integers", (2**63 - 1, 2**63)),
        ("integers", (1.9, 2.9)),
        ("integers", ([-1.5, 1.5], [0.5, 2.5])),
    ],
)
def test_a_degenerate_distribution_has_numpys_one_value(method, args):
    for size in (None, (20, 2)):
        expected = getattr(np.random.default_rng(1), method)(*args, size=size)
        np.testing.assert_array_equal(getattr(mirrored(), method)(*args, size=size), expected)


@pytest.mark.parametrize(
    ("method", "args", "keywords"),
    [
        ("choice", (["a", "b"],), {}),
        ("choice", (5, (2, 2)), {"replace": False, "p": [0.2] * 5}),
        ("choice", (np.eye(3), 2), {"axis": 1}),
        ("choice", (2**62,), {}),
        ("choice", (0, 0), {}),
        ("choice", (0,), {}),
        ("bytes", (0,), {}),
        ("permutation", (4,), {}),
        ("poisson", ([1, 2],), {}),
        ("spawn", (0,), {}),
        ("spawn", (1.5,), {}),
        ("normal", (), {"mean": 1}),
    ],
)
def test_numpys_other_methods_work_on_top_of_the_mirrored_ones(method, args, keywords):
    expected = outcome(np.random.default_rng(1), method, args, keywords)
    assert outcome(mirrored(), method, args, keywords) == expected


def test_a_single_precision_value_is_never_rounded_up_to_1(monkeypatch):
    monkeypatch.setattr(Mirrored, "_u", lambda *_: 1 - 2**-53)
    assert mirrored().random(dtype=np.float32) < 1


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda rng: pickle.loads(pickle.dumps(rng))])
def test_a_copy_goes_on_as_the_original_does(clone):
    def draws(rng):
        return rng.normal(), rng.poisson(100), rng.spawn(1)[0].random()

    draws(rng := mirrored(1))
    assert draws(clone(rng)) == draws(rng)
