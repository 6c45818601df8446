"""What must hold of any plant, with many events at one instant or with none."""

import math

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import sesopt
from sesopt.devs import Trace
from sesopt.modelbase import Queue, Sink, Station
from sesopt.modelbase.replication.experiment import Observing
from sesopt.plant.network.accounts import account_of
from tests.random_plants import DecidingPlant, RandomPlant

pytestmark = pytest.mark.filterwarnings("ignore::sesopt.StudyWarning")
kinds = st.sampled_from([RandomPlant, DecidingPlant, DecidingPlant])
seeds = st.integers(0, 10**9)


def close_to(expected):
    return pytest.approx(expected, nan_ok=True, abs=1e-8)


@settings(max_examples=60)
@example(RandomPlant, 590, 0.1)  # what is left of a time to failure is only a rounding error
@example(DecidingPlant, 135, 0.1)  # two pools stop at one instant
@example(DecidingPlant, 86, 0.1)  # the stop of a pool needs another pool of its group
@given(kinds, seeds, st.sampled_from([0.1, 1 / 60, 0.007, 3600]))
def test_results_depend_on_neither_the_engine_nor_the_order_of_parts_nor_the_unit(kind, seed, unit):
    expected = close_to(kind(seed).outcome())
    assert kind(seed).outcome(reverse=True, engine="xdevs") == expected
    assert kind(seed, unit).outcome() == expected


@settings(max_examples=40)
@given(kinds, seeds, st.booleans())
def test_a_trace_changes_no_result(kind, seed, ties):
    plant = kind(seed, ties=ties)
    assert plant.outcome(trace=Trace()) == close_to(plant.outcome())


@settings(max_examples=40)
@given(kinds, seeds, st.booleans())
def test_a_reset_plant_equals_a_fresh_one(kind, seed, ties):
    def replicate(experiment, number):
        try:
            found = experiment.replicate((), number, Observing(detail="lines"))
        except sesopt.SimulationError as error:
            return str(error)
        return repr((found.seen, found.backlog, found.doubts))

    written = kind(seed, ties=ties).written()
    used = sesopt.load(written)._experiment
    for number in (2, 0, 1):
        assert replicate(used, number) == replicate(sesopt.load(written)._experiment, number)


@settings(max_examples=100)
@given(kinds, seeds, st.booleans())
def test_every_job_is_accounted_for_and_nothing_is_negative(kind, seed, ties):
    plant = kind(seed, ties=ties)
    blocks = plant.run() or []
    nodes = [block._sesopt_node for block in blocks]
    made, *fates = account_of(nodes)
    assert made == sum(fates) == sum(node.made for node in nodes)
    assert fates[-1] == sum(block.wip for block in blocks)
    assert not [name for name, value in plant.statistics(blocks).items() if value < -1e-12]


@settings(max_examples=100)
@given(kinds, seeds, st.booleans())
def test_each_line_obeys_littles_law(kind, seed, ties):
    """From an empty start, the area under a line's length is the sum of its waits."""
    plant = kind(seed, ties=ties, without=["preempt", "patience", "at_shift_end"])
    for block in plant.run() or []:
        if hasattr(block, "waits") and hasattr(block, "mean_length"):
            assert block.mean_length * plant.until == close_to(sum(block.waits)), block.name


@settings(max_examples=100)
@given(kinds, seeds, st.booleans())
def test_the_jobs_in_a_station_are_those_in_its_line_and_at_its_servers(kind, seed, ties):
    plant = kind(seed, ties=ties, without=["batch", "needs", "oven", "stops"])
    for block in plant.run() or []:
        if isinstance(block, Station):
            present = block._time_present() / plant.until
            at_servers = present * (1 - block.idle_share)
            args = plant.blocks.get(block.name, {}).get("args", {})
            if {"at_shift_end", "time_to_failure"} <= args.keys():  # a repair may outlast its job
                assert block.mean_wip <= block.mean_length + at_servers + 1e-8, block.name
            else:
                assert block.mean_wip == close_to(block.mean_length + at_servers), block.name
        elif isinstance(block, Queue):
            assert block.mean_wip == close_to(block.mean_length), block.name


@settings(max_examples=100)
@given(kinds, seeds, st.booleans())
def test_flow_times_are_the_sum_of_the_stays(kind, seed, ties):
    """Where no job is split or merged, and each that leaves does so at a sink."""
    plant = kind(seed, ties=ties, without=["fork_join", "assembly", "batch", "preempt"])
    plant.until = 20_000
    for name, block in list(plant.blocks.items()):
        exits = {"Station": 3, "Queue": 3, "Seize": 2, "Hold": 2, "Move": 1}.get(block["model"], 0)
        for port in ("lost", "reneged", "balked")[:exits]:
            if not any(flow.startswith(f"{name}.{port}") for flow in plant.flows):
                plant.flows.append(f"{name}.{port} -> {plant.add('Sink')}")
    blocks = plant.run() or []
    if not any(
        block.wip or (getattr(block, "lost", 0) and block.name[0] == "I") for block in blocks
    ):
        flow_times = sum(sum(block.flow_times) for block in blocks if isinstance(block, Sink))
        stays = math.fsum(block.mean_wip for block in blocks) * plant.until
        assert flow_times == pytest.approx(stays, abs=1e-6)
