"""Both engines against xdevs' unchanged coordinator."""

import itertools
import random
from contextlib import suppress
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from xdevs.examples.devstone.devstone import DEVStone
from xdevs.examples.gpt.models import Efp, Gpt
from xdevs.models import Coupled, Port

from sesopt.devs import simulate
from sesopt.devs.flatten import flatten
from sesopt.devs.network import all_ports
from sesopt.devs.plain import is_plain
from sesopt.devs.run import UnsupportedUse
from tests.devs.models import Scripted, Unusual, coupled, run_unchanged_xdevs
from tests.devs.quirks import CUSTOMIZED, FOLLOWED, REFUSED, Scene

EXACT = [0, 0, 0.5, 1, 1, 2, float("inf")]
INEXACT = [0, 0.1, 0.2, 0.3, 0.6, 0.9]

shapes = st.recursive(
    st.none(), lambda inner: st.lists(inner, min_size=1, max_size=4), max_leaves=12
)


QUIRKS = FOLLOWED | CUSTOMIZED | REFUSED
seeds = st.integers(0, 10**6)


def random_model(shape, seed, times, quirks=(), kinds=(Scripted, Scripted, Unusual)):
    """A hierarchy of the given shape, densely coupled, with many events at the same instants."""
    rng, log, numbers = random.Random(seed), [], itertools.count()

    def make(children):
        name = f"m{next(numbers)}"
        if children is None:
            return rng.choice(kinds)(name, rng.choices(times, k=8), log)
        model = coupled(name, *map(make, children))
        for port in "xy":
            model.add_in_port(Port(None, port))
            model.add_out_port(Port(None, port))
        sources = [*model.in_ports, *(p for each in model.components for p in each.out_ports)]
        targets = [*model.out_ports, *(p for each in model.components for p in each.in_ports)]
        pairs = list(itertools.product(sources, targets))
        for source, target in rng.sample(pairs, min(len(pairs), 6 * len(children))):
            if not (source.parent is model and target.parent is model):
                model.add_coupling(source, target)
        return model

    scene = Scene(make([shape]), log, seed)
    for name in quirks:
        QUIRKS[name](scene)
    return scene.root, log


def log_of(run, *recipe):
    model, log = random_model(*recipe)
    return run(model), log


@settings(max_examples=300)
@given(shapes, seeds)
def test_calls_and_bags_come_in_xdevs_order(shape, seed):
    _, expected = log_of(run_unchanged_xdevs, shape, seed, EXACT)
    for engine in ("fast", "xdevs"):
        _, log = log_of(lambda model: simulate(model, engine=engine), shape, seed, EXACT)  # noqa: B023
        assert log == expected


def agree(shape, seed, quirks, engine="fast"):
    # `Unusual` writes in initialize(), which would always leave the first step to xdevs.
    recipe = shape, seed, EXACT, quirks, (Scripted,)
    _, expected = log_of(run_unchanged_xdevs, *recipe)
    return log_of(lambda model: simulate(model, engine=engine), *recipe)[1] == expected


@pytest.mark.parametrize("quirk", FOLLOWED)
@settings(max_examples=25)
@given(shapes, seeds)
def test_the_kernel_follows_an_unusual_use_of_ports(quirk, shape, seed):
    assert agree(shape, seed, [quirk, "look at all atomic ports"])
    flat = flatten(random_model(shape, seed, EXACT, [quirk])[0])
    assert is_plain(flat, all_ports(flat))


@pytest.mark.parametrize("quirk", CUSTOMIZED)
@settings(max_examples=15)
@given(shapes, seeds)
def test_customized_ports_and_couplings_work_as_in_xdevs(quirk, shape, seed):
    assert agree(shape, seed, [quirk])


@pytest.mark.parametrize("quirk", REFUSED)
@settings(max_examples=25)
@given(shapes, seeds)
def test_what_the_kernel_cannot_follow_is_an_error_with_two_ways_out(quirk, shape, seed):
    with suppress(UnsupportedUse):
        assert agree(shape, seed, [quirk])
    assert agree(shape, seed, [quirk], engine="xdevs")
    assert agree(shape, seed, [quirk, "Slotted"])


@settings(max_examples=150)
@given(shapes, seeds, st.lists(st.sampled_from([*FOLLOWED]), max_size=5, unique=True))
def test_unusual_uses_can_be_combined(shape, seed, quirks):
    if {"pickle", "deepcopy"} <= {*quirks} or {"pickle", "patched add"} <= {*quirks}:
        quirks.remove("pickle")  # pickle cannot find a patched method by its name
    assert agree(shape, seed, quirks)


def test_a_patch_of_xdevs_own_class_is_honoured():
    with mock.patch.object(Port, "add_to_bag", lambda port, other: None):
        assert agree([None, None, [None]], 1, [])


@settings(max_examples=150)
@given(shapes, seeds, st.sampled_from([None, 0, 0.9, 2]))
def test_the_engines_agree_on_inexact_times_too(shape, seed, until):
    fast = log_of(lambda model: simulate(model, until), shape, seed, INEXACT)
    assert fast == log_of(
        lambda model: simulate(model, until, engine="xdevs"), shape, seed, INEXACT
    )


def test_simultaneous_events_are_not_split_by_rounding():
    def model():
        late = Scripted("late", [0.9])
        inner = coupled("inner", late, Scripted("tick", [0.3]))
        return coupled(
            "top", inner, Scripted("other", [0.9], late.log), Scripted("tock", [0.5])
        ), late.log

    for run, together in [(simulate, True), (run_unchanged_xdevs, False)]:
        top, log = model()
        run(top)
        calls = [entry[1] for entry in log if entry[1] in ("lambdaf", "deltint")]
        assert (calls == ["lambdaf", "lambdaf", "deltint", "deltint"]) == together


@pytest.mark.parametrize("kind", ["LI", "HI", "HO", "HOmod"])
def test_devstone(kind):
    def counts(run):
        run(model := DEVStone("root", kind, 5, 4, 0, 0, test=True))
        return model.n_internals, model.n_externals, model.n_events

    assert counts(simulate) == counts(run_unchanged_xdevs)


@pytest.mark.parametrize("kind", [Gpt, Efp])
def test_gpt(kind):
    def results(run):
        run(model := kind("gpt", 2, 5, 100))
        [transducer] = [each for each in flatten(model).atomics if each.name == "transducer"]
        return [job.name for job in transducer.jobs_solved], transducer.total_ta

    assert results(simulate) == results(run_unchanged_xdevs)
    assert len(results(simulate)[0]) > 10


def test_ports_are_xdevs_own_again_and_subclasses_keep_their_methods():
    class Doubling(Port):
        def add(self, val):
            super().add(2 * val)

    sender, receiver = Scripted("s", [1] * 9, ports=""), Scripted("r", [])
    sender.add_out_port(port := Doubling(None, "o"))
    model = coupled("top", sender, receiver, couplings=[(port, receiver.input["a"])])
    simulate(model)
    assert {e[3][0][2] for e in receiver.log if e[1] == "deltext"} == {"so0so0"}
    assert (type(port), type(receiver.input["a"])) == (Doubling, Port)


def test_a_deep_hierarchy_needs_no_recursion():
    model = leaf = Scripted("leaf", [1])
    for level in range(3000):
        model, inner = Coupled(f"c{level}"), model
        model.add_component(inner)
    assert simulate(model).events == 1 and leaf.log[-1] == ("leaf", "exit")
