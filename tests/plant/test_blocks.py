"""The blocks against queueing formulas, and against hand-worked schedules."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sesopt
from sesopt.devs import Trace, simulate
from sesopt.devs.flatten import flatten
from sesopt.modelbase import Block

FEED = ["Q.out{i} -> S[i].in", "S[i].ready -> Q.ready{i}"]
SHARED_PORT = ["Q.out -> S.in", "S.ready -> Q.ready"]


def exponential(mean):
    return {"exponential": {"mean": mean}}


def plant(blocks, couplings, outputs, copies=None, **simulation):
    """`blocks` maps names to (model, args). With `copies`, S is a multi-aspect's entity."""
    entities = {name: {"model": model, "args": args} for name, (model, args) in blocks.items()}
    aspect = {
        "parts": [name for name in blocks if not (copies and name == "S")],
        "couplings": couplings,
    }
    entities["Top"] = (
        {"multi_aspects": {"n": {**aspect, "of": "S", "count": copies}}} if copies else aspect
    )
    written = {"root": "Top", "entities": entities, "simulation": simulation}
    return sesopt.load({**written, "outputs": {text: text for text in outputs}})


def station(source, server, outputs, queue=(), servers=1, feed=FEED, **simulation):
    blocks = {
        "In": ("Source", source),
        "Q": ("Queue", dict(queue)),
        "S": ("Server", server),
        "Out": ("Sink", {}),
    }
    study = plant(
        blocks, ["In.out -> Q.in", *feed, "S.out -> Out.in"], outputs, servers, **simulation
    )
    return list(study.simulate().outputs.values())


LONG = {"until": 60_000, "warmup": 500}
POISSON = {"interval": exponential(1)}


@pytest.mark.long_run
def test_mm1():
    read = [
        "Q.mean_wait",
        "Q.mean_length",
        "Out.mean_flow_time",
        "Out.p90_flow_time",
        "S[0].utilization",
        "Out.throughput",
    ]
    expected = [0.9, 0.9, 1.5, 1.5 * math.log(10), 0.6, 1]
    assert station(POISSON, {"time": exponential(0.6)}, read, **LONG) == pytest.approx(
        expected, rel=0.06
    )


@pytest.mark.parametrize("feed", [FEED, SHARED_PORT])
@pytest.mark.long_run
def test_mmc(feed):
    load, c = 2.0, 3
    waiting = load**c / math.factorial(c) / (1 - load / c)
    erlang_c = waiting / (waiting + sum(load**k / math.factorial(k) for k in range(c)))
    found = station(
        POISSON,
        {"time": exponential(load)},
        ["Q.mean_wait", "mean(S.utilization)"],
        servers=c,
        feed=feed,
        **LONG,
    )
    assert found == pytest.approx([erlang_c * load / (c - load), load / c], rel=0.07)


@pytest.mark.long_run
def test_mm1k():
    weights = 1.2 ** np.arange(5)  # three waiting places and the server
    states = weights / weights.sum()
    found = station(
        POISSON,
        {"time": exponential(1.2)},
        ["Q.loss_share", "Q.mean_length", "Q.max_length"],
        {"capacity": 3},
        **LONG,
    )
    assert found == pytest.approx([states[4], states[2:] @ [1, 2, 3], 3], rel=0.03)


@pytest.mark.parametrize("discipline", ["fifo", "lifo"])
@pytest.mark.long_run
def test_mg1(discipline):
    second_moment = 0.7**2 + 0.8**2 / 12
    found = station(
        POISSON,
        {"time": {"uniform": {"min": 0.3, "max": 1.1}}},
        ["Q.mean_wait"],
        {"discipline": discipline},
        **LONG,
    )
    assert found == pytest.approx([second_moment / (2 * (1 - 0.7))], rel=0.06)


@pytest.mark.long_run
def test_a_jackson_network_with_feedback():
    blocks = {
        "In": ("Source", POISSON),
        "Out": ("Sink", {}),
        "R": ("Router", {"rule": "random", "weights": [3, 1]}),
    }
    couplings = [
        "In.out -> Q1.in",
        "S1.out -> Q2.in",
        "S2.out -> R.in",
        "R.out1 -> Out.in",
        "R.out2 -> Q1.in",
    ]
    for n, mean in ((1, 0.3), (2, 0.45)):
        blocks |= {f"Q{n}": ("Queue", {}), f"S{n}": ("Server", {"time": exponential(mean)})}
        couplings += [f"Q{n}.out -> S{n}.in", f"S{n}.ready -> Q{n}.ready"]
    outputs = (
        plant(blocks, couplings, ["Out.mean_flow_time", "S2.utilization"], until=40_000)
        .simulate()
        .outputs
    )
    assert list(outputs.values()) == pytest.approx([0.4 / 0.6 + 0.6 / 0.4, 0.6], rel=0.05)


@pytest.mark.long_run
def test_breakdowns_and_set_ups_take_their_share():
    server = {"time": 2, "setup": 0.5, "time_to_failure": exponential(8), "time_to_repair": 2}
    read = ["S[0].utilization", "S[0].setup_share", "S[0].down_share", "Out.throughput"]
    found = station({"interval": 1}, server, read, {"capacity": 2}, until=30_000)
    assert found == pytest.approx([2 / 3, 0.5 / 3, 0.5 / 3, 1 / 3], rel=0.04)


def test_priorities_and_set_ups_follow_attributes():
    source = {"interval": 0, "limit": 40, "attributes": {"priority": {"choice": [1, 2, 3]}}}
    server = {"time": {"by": "priority", 1: 1, 2: 1, 3: 1}, "setup": 10, "setup_on": "priority"}
    setups, end = station(source, server, ["S[0].setups", "end_time"], {"discipline": "priority"})
    assert (
        setups in (3, 4) and end == 40 + 10 * setups
    )  # the first job starts before the others come


def test_the_warm_up_is_left_out():
    # Jobs come at 1, 2, 3... and start at 1, 3, 5...; from 4 to 8 there wait 2, 2, 3 and 3.
    # The jobs of the times 5, 6 and 7 still wait at the end.
    read = ["Q.waits", "Q.mean_length", "Out.count", "S[0].utilization"]
    found = station({"interval": 1}, {"time": 2}, read, until=8, warmup=4)
    assert found == [[2, 3, 3, 2, 1], 2.5, 2, 1]


def test_a_full_queue_blocks_the_server_before_it():
    blocks = {"In": ("Source", {"interval": 0, "limit": 4}), "Out": ("Sink", {})}
    blocks |= {"Q1": ("Queue", {}), "S1": ("Server", {"time": 1})}
    blocks |= {"Q2": ("Queue", {"capacity": 1}), "S2": ("Server", {"time": 4})}
    couplings = ["In.out -> Q1.in", "S1.out -> Q2.in", "Q2.room -> S1.room", "S2.out -> Out.in"]
    couplings += [
        each for n in (1, 2) for each in (f"Q{n}.out -> S{n}.in", f"S{n}.ready -> Q{n}.ready")
    ]
    read = ["Out.flow_times", "Q1.waits", "S1.blocked_share * end_time", "Q2.lost"]
    outputs = plant(blocks, couplings, read).simulate().outputs
    assert list(outputs.values()) == [[5, 9, 13, 17], [0, 1, 2, 5], pytest.approx(5), 0]


def test_one_operator_serves_two_machines_in_turn():
    blocks = {
        "In": ("Source", {"interval": 0, "limit": 4}),
        "Q": ("Queue", {}),
        "S": ("Server", {"time": 3}),
    }
    blocks |= {"Out": ("Sink", {}), "P": ("Pool", {"size": 1})}
    couplings = [
        "In.out -> Q.in",
        *FEED,
        "S.out -> Out.in",
        "S.request -> P.request",
        "P.grant -> S.grant",
    ]
    outputs = (
        plant(blocks, couplings, ["Out.flow_times", "P.utilization", "S.count"], 2)
        .simulate()
        .outputs
    )
    assert list(outputs.values()) == [[3, 6, 9, 12], 1, [2, 2]]


def test_the_shortest_queue_gets_the_job():
    blocks = {
        "In": ("Source", {"interval": 1, "limit": 10}),
        "R": ("Router", {"rule": "shortest_queue"}),
    }
    couplings = ["In.out -> R.in"]
    for n, time in ((1, 100), (2, 0.5)):
        blocks |= {f"Q{n}": ("Queue", {}), f"S{n}": ("Server", {"time": time})}
        couplings += [
            f"R.out{n} -> Q{n}.in",
            f"Q{n}.room -> R.room{n}",
            f"Q{n}.out -> S{n}.in",
            f"S{n}.ready -> Q{n}.ready",
        ]
    assert plant(blocks, couplings, ["R.counts"]).simulate().outputs == {"R.counts": [1, 9]}


@pytest.mark.parametrize(
    ("discipline", "waits", "flow_times"),
    [
        ("fifo", [0, 1.5, 3, 4.5], [2.5, 4, 5.5, 7]),  # jobs 1, 2, 3, 4
        ("lifo", [0, 0.5, 2, 6.5], [2.5, 3, 4.5, 9]),  # jobs 1, 3, 4, 2
    ],
)
def test_the_discipline_decides_which_job_goes_next(discipline, waits, flow_times):
    # Jobs come at 1, 2, 3 and 4, and service starts at 1, 3.5, 6 and 8.5.
    source, read = {"interval": 1, "limit": 4}, ["Q.waits", "Out.flow_times"]
    assert station(source, {"time": 2.5}, read, {"discipline": discipline}) == [waits, flow_times]


def routed_by_kind(kinds, **router):
    """Send a job of each kind, at 1, 2, 3..., and return the arrival times at three outputs."""
    blocks, couplings = {"R": ("Router", {"rule": "attribute", "attribute": "kind", **router})}, []
    for time, kind in enumerate(kinds, 1):
        source = {"interval": time, "limit": 1, "attributes": {"kind": kind}}
        blocks[f"In{time}"] = ("Source", source)
        couplings.append(f"In{time}.out -> R.in")
    for n in (1, 2, 3):
        blocks[f"Out{n}"] = ("Sink", {})
        couplings.append(f"R.out{n} -> Out{n}.in")
    model, trace = plant(blocks, couplings, []).build(), Trace("Out*")
    simulate(model, trace=trace)
    arrivals = [event for event in trace.events if event.inputs]
    return [[e.time for e in arrivals if e.component == f"Top.Out{n}"] for n in (1, 2, 3)]


def test_an_attribute_is_the_number_of_the_output():
    assert routed_by_kind([3, 1, 3, 2]) == [[2], [4], [1, 3]]


def test_routes_map_an_attribute_to_an_output():
    routes = {"red": 3, "green": 1, "blue": 3}
    assert routed_by_kind(["red", "green", "blue"], routes=routes) == [[2], [], [1, 3]]


def test_a_value_without_a_route_is_the_number_of_the_output():
    assert routed_by_kind([1, 2], routes={1: 3}) == [[], [2], [1]]


@pytest.mark.parametrize(
    ("kind", "message"),
    [
        (4, "R has no coupled port out4 for job 1"),
        (0, "R has no coupled port out0 for job 1.*numbered from 1"),
        ("red", "R has no output for the kind 'red' of job 1.*'routes'"),
    ],
)
def test_a_job_for_a_missing_output_stops_the_run(kind, message):
    with pytest.raises(sesopt.SimulationError, match=message):
        routed_by_kind([kind])


@pytest.mark.parametrize(("warmup", "idle", "waiting"), [(0, 2 + 38.5, 3), (4, 42.5, 1)])
def test_the_six_shares_of_a_servers_time(warmup, idle, waiting):
    # S gets two jobs at 2, and waits until 5 for the operator, who is with Rival.
    # Job 1: set-up until 5.5, work until 9.5. Next then works on it until 25.5.
    # Job 2: set-up until 10, work until 12, repair until 17, work until 19, blocked until 25.5.
    blocks = {
        "In": ("Source", {"first": 2, "interval": 0, "limit": 2}),
        "Q": ("Queue", {}),
        "S": ("Server", {"time": 4, "setup": 0.5, "time_to_failure": 6, "time_to_repair": 5}),
        "Gap": ("Queue", {"capacity": 0}),
        "Next": ("Server", {"time": 16}),
        "Early": ("Source", {"interval": 0, "limit": 1}),
        "Rival": ("Server", {"time": 5}),
        "P": ("Pool", {"size": 1}),
    }
    couplings = ["In.out -> Q.in", *SHARED_PORT, "S.out -> Gap.in", "Gap.room -> S.room"]
    couplings += ["Gap.out -> Next.in", "Next.ready -> Gap.ready", "Early.out -> Rival.in"]
    for server in ("S", "Rival"):
        couplings += [f"{server}.request -> P.request", f"P.grant -> {server}.grant"]
    times = {
        "S.idle_share": idle,
        "S.waiting_share": waiting,
        "S.setup_share": 1,
        "S.utilization": 8,
        "S.down_share": 5,
        "S.blocked_share": 6.5,
    }
    shares = plant(blocks, couplings, times, until=warmup + 64, warmup=warmup).simulate().outputs
    assert shares == {name: time / 64 for name, time in times.items()}
    assert sum(shares.values()) == 1


def crew(size, outputs, **simulation):
    """Three machines ask for an operator at 1, 2 and 3, each for 4 time units."""
    blocks = {
        "In": ("Source", {"interval": 1, "limit": 3}),
        "Q": ("Queue", {}),
        "S": ("Server", {"time": 4}),
        "P": ("Pool", {"size": size}),
    }
    couplings = ["In.out -> Q.in", *FEED, "S.request -> P.request", "P.grant -> S.grant"]
    return list(plant(blocks, couplings, outputs, 3, **simulation).simulate().outputs.values())


@pytest.mark.parametrize(
    ("size", "warmup", "waits", "utilization"),
    [
        (1, 0, [0, 3, 6], 12 / 16),  # lent at 1, 5 and 9
        (2, 0, [0, 0, 2], 12 / 32),  # lent at 1, 2 and 5
        (1, 4, [3, 6], 9 / 12),  # a wait that ends after the warm-up counts in full
    ],
)
def test_a_pool_records_how_long_each_server_waited(size, warmup, waits, utilization):
    assert crew(size, ["P.waits", "P.utilization"], until=16, warmup=warmup) == [waits, utilization]


def test_a_pool_summarizes_its_waits():
    # Of 0, 3 and 6, interpolated linearly.
    read = [f"P.{name}_wait" for name in ("mean", "max", "p50", "p90", "p95", "p99")]
    assert crew(1, read) == pytest.approx([3, 6, 3, 5.4, 5.7, 5.94])


def test_a_sink_summarizes_its_flow_times():
    # Of 1, 2 and 3, interpolated linearly.
    read = [f"Out.{name}_flow_time" for name in ("mean", "max", "p50", "p90", "p95", "p99")]
    found = station({"interval": 0, "limit": 3}, {"time": 1}, read)
    assert found == pytest.approx([2, 3, 2, 2.8, 2.9, 2.98])


small = st.integers(0, 3)


@settings(max_examples=120)
@given(
    small,
    small,
    small,
    st.integers(1, 3),
    st.integers(1, 3),
    st.booleans(),
    st.booleans(),
    st.sampled_from(["fast", "xdevs"]),
)
def test_no_job_is_lost_or_doubled_when_events_coincide(
    gap, first, second, servers, size, blocking, shared, engine
):
    work = {
        "time": {"choice": [0, 1, 2]},
        "setup": first % 2,
        "time_to_failure": 2,
        "time_to_repair": 1,
    }
    blocks = {
        "In": ("Source", {"interval": {"choice": [0, gap]}, "limit": 30}),
        "R": ("Router", {}),
        "D": ("Delay", {"time": {"choice": [0, 1]}}),
        "Q": ("Queue", {"capacity": first}),
        "S": ("Server", work),
        "P": ("Pool", {"size": size}),
        "Q2": ("Queue", {"capacity": second, "discipline": "lifo"}),
        "S2": ("Server", {"time": gap}),
        "B": ("Batch", {"size": size}),
        "U": ("Unbatch", {}),
        "Out": ("Sink", {}),
    }
    couplings = [
        "In.out -> R.in",
        "R.out1 -> Q.in",
        "R.out2 -> D.in",
        "D.out -> Q.in",
        "S.out -> Q2.in",
    ]
    couplings += [
        "S.request -> P.request",
        "P.grant -> S.grant",
        "Q2.out -> S2.in",
        "S2.ready -> Q2.ready",
    ]
    couplings += [
        "S2.out -> B.in",
        "B.out -> U.in",
        "U.out -> Out.in",
        "Q.lost -> Out.in",
        "Q2.lost -> Out.in",
    ]
    couplings += [*(SHARED_PORT if shared else FEED), *["Q2.room -> S.room"] * blocking]
    model = plant(blocks, couplings, [], servers).build()
    parts, numbers = {each.name: each for each in flatten(model).atomics}, []
    parts["Out"].deltext = lambda _: numbers.extend(
        job.number for job in parts["Out"].input["in"].values
    )
    simulate(model, engine=engine)
    assert sorted(numbers + [job.number for job in parts["B"]._node.jobs()]) == list(range(1, 31))
    assert parts["Q"].max_length <= first + servers and parts["Q2"].max_length <= second
    assert not (blocking and parts["Q2"].lost)


@pytest.mark.parametrize(
    ("written", "mean", "sd"),
    [
        ({"exponential": {"rate": 4}}, 0.25, 0.25),
        ({"triangular": {"min": 0, "mode": 3, "max": 6}}, 3, 1.5**0.5),
        ({"normal": {"mean": 10, "sd": 2}}, 10, 2),
        ({"lognormal": {"mean": 5, "sd": 1}}, 5, 1),
        ({"gamma": {"mean": 3, "sd": 2}}, 3, 2),
        ({"gamma": {"mean": 2, "sd": 2.5}}, 2, 2.5),
        ({"erlang": {"mean": 2, "k": 4}}, 2, 1),
        ({"erlang": {"mean": 2, "k": 16}}, 2, 0.5),
        ({"weibull": {"shape": 1, "scale": 2}}, 2, 2),
        ({"choice": {1: 3, 5: 1}}, 2, 3**0.5),
    ],
)
def test_distributions_have_their_moments(written, mean, sd):
    simulate(block := Block(rng=np.random.default_rng(1)))
    values = [block.draw(written) for _ in range(20_000)]
    assert (np.mean(values), np.std(values)) == pytest.approx((mean, sd), rel=0.03)


@pytest.mark.parametrize(
    ("time", "message"),
    [
        ({"exponentail": {"mean": 2}}, "did you mean 'exponential'"),
        ({"uniform": {"min": 1, "maximum": 2}}, "did you mean 'max'"),
        ({"uniform": {"min": 1}}, "it needs 'max'"),
        ({"exponential": {"mean": 0}}, "above 0"),
        (-1, "0 or more"),
        ({"by": "size", "small": 1, "large": -1}, "0 or more, not -1"),
        ({"by": "size", "small": "3 min"}, "0 or more, not '3 min'"),
        ({"by": "size", "small": {"by": "kind", "a": {"choice": [1, -2]}}}, "0 or more, not -2"),
    ],
)
def test_a_wrong_distribution_is_explained(time, message):
    with pytest.raises(sesopt.InputError, match=message):
        plant({"S": ("Server", {"time": time})}, [], []).check()


@pytest.mark.parametrize("work", [-1, "long"])
def test_a_time_from_an_attribute_is_checked(work):
    source = {"interval": 1, "limit": 1, "attributes": {"work": work}}
    blocks = {"In": ("Source", source), "D": ("Delay", {"time": {"attribute": "work"}})}
    with pytest.raises(sesopt.SimulationError, match="0 or more, but the work of job 1"):
        simulate(plant(blocks, ["In.out -> D.in"], []).build())


@pytest.mark.parametrize(
    "certain",
    [
        {"normal": {"mean": 2, "sd": 0}},
        {"lognormal": {"mean": 2, "sd": 0}},
        {"uniform": {"min": 2, "max": 2}},
        {"choice": [2, 2]},
        {"choice": {1: 0, 2: 5}},
    ],
)
def test_a_distribution_with_one_value_is_not_random(certain):
    study = plant({"In": ("Source", {"interval": certain, "limit": 1})}, [], ["end_time"])
    found = study._experiment.replicate(study.space.design().genome, 0)
    assert (found.outputs, found.drew) == ({"end_time": 2}, False)


def test_the_jobs_that_nobody_serves_have_the_longest_waits():
    # Three of the jobs of the times 1 to 99 are stuck in the machines, for want of an operator.
    blocks = {"In": ("Source", {"interval": 1}), "Q": ("Queue", {}), "P": ("Pool", {"size": 0})}
    blocks["S"] = ("Server", {"time": 3.25})
    couplings = ["In.out -> Q.in", *SHARED_PORT, "S.request -> P.request", "P.grant -> S.grant"]
    read = ["Q.max_wait", "Q.length", "Q.count", "P.waits"]
    outputs = plant(blocks, couplings, read, 3, until=100).simulate().outputs
    assert list(outputs.values()) == [99, 99, 3, [99, 98, 97]]


def test_check_warns_of_a_queue_that_hears_no_ready():
    study = plant({"Q": ("Queue", {}), "S": ("Server", {"time": 1})}, ["Q.out -> S.in"], [])
    with pytest.warns(sesopt.StudyWarning, match="Server.ready -> Q.ready"):
        study.check()


def test_check_finds_a_misspelt_statistic_and_a_source_that_never_stops():
    study = plant({"In": ("Source", {"interval": 1})}, [], ["In.througput"])
    with (
        pytest.warns(sesopt.StudyWarning, match="In never stops"),
        pytest.raises(sesopt.InputError, match="did you mean 'throughput'"),
    ):
        study.check()
