"""Flows, schedules, pools and material, against hand-worked schedules and formulas."""

import numpy as np
import pytest

import sesopt
from sesopt.modelbase import Block, Job, Sink
from tests.plants import at, exponential, pool, run, station, study_of

pytestmark = pytest.mark.filterwarnings("ignore:This design is overloaded")
LONG = {"until": 40_000, "warmup": 200}


def test_a_full_station_holds_back_the_one_before_it_through_a_router():
    found = run(
        "In -> A -> R -> B -> Out",
        ["Out.flow_times", "A.blocked_share * end_time", "B.lost", "Top.mean_wip * end_time"],
        In=at(0, 0, 0), A=station(1), R="Router", B=station(4, capacity=0), Out="Sink",
    )  # fmt: skip
    assert found == [[5, 9, 13], pytest.approx(6), 0, pytest.approx(27)]


def test_a_coupled_lost_port_takes_the_place_of_blocking():
    blocks = {"In": at(0, 0, 0), "A": station(1), "B": station(4, capacity=0)}
    flows = "In -> A -> B -> Out, B.lost -> Bin"
    assert run(flows, ["Out.count", "Bin.flow_times"], **blocks, Out="Sink", Bin="Sink") == [
        1,
        [2, 3],
    ]


def test_a_queue_gives_a_job_to_the_server_that_has_been_idle_longest():
    servers = {"A": ("Server", {"time": 3}), "B": ("Server", {"time": 1})}
    flows = "In -> Q -> A -> Out, Q -> B -> Out"
    found = run(flows, ["Out.flow_times"], In=at(0, 1, 5, 6), Q="Queue", **servers, Out="Sink")
    assert found == [[1, 3, 1, 3]]


@pytest.mark.parametrize(
    "flows",
    [
        "A -> QA -> M -> Out, B -> QB -> M",
        "A.out -> QA.in, B.out -> QB.in, QA.out -> M.in, QB.out -> M.in, M.ready -> QA.ready, "
        "M.ready -> QB.ready, M.out -> Out.in",
    ],
)
def test_a_server_with_two_queues_takes_the_job_that_has_waited_longest(flows):
    blocks = {"A": at(0, 2), "B": at(0, 1), "QA": "Queue", "QB": "Queue", "Out": "Sink"}
    found = run(flows, ["QA.waits", "QB.waits", "M.lost"], **blocks, M=("Server", {"time": 3}))
    assert found == [[0, 7], [3, 5], 0]


def test_a_server_whose_shift_ends_finishes_its_job_first():
    shifts = {"at": [0, 2, 10], "values": [2, 1, 2]}
    read = ["S.waits", "S.utilization"]
    # Both work until 4. One goes on until 8 and then 12, and the other comes back at 10.
    found = run("In -> S", read, In=at(0, 0, 0, 0, 0), S=station(4, servers=shifts))
    assert found == [[0, 0, 4, 8, 10], pytest.approx(20 / 22)]


def test_a_rate_is_exact_across_the_changes_of_its_schedule():
    rate = {"every": 0.5, "values": [0.2, 0, 3], "repeat": True}
    kind = {"every": 0.5, "values": [1, 2, 3], "repeat": True}
    source = "Source", {"rate": rate, "attributes": {"type": kind}}
    read = [f"In.of[{kind}].count" for kind in (1, 2, 3)]
    assert run("", read, {"until": 30_000}, In=source) == pytest.approx([2000, 0, 30_000], rel=0.06)


@pytest.mark.parametrize("preempt", [False, True])
def test_two_priority_classes_follow_cobham(preempt):
    types = {"a": {"priority": 1}, "b": {"priority": 2}}
    found = run(
        "In -> S -> Out", ["Out.of.a.mean_flow_time", "Out.of.b.mean_flow_time"], LONG,
        In=("Source", {"rate": 0.6, "types": types}),
        S=station(1, discipline="priority", preempt=preempt), Out="Sink",
    )  # fmt: skip
    second = 0.3 / 0.7 / 0.4
    expected = [1 + 0.15 / 0.7, 1 / 0.7 + second] if preempt else [1 + 0.3 / 0.7, 1 + second]
    assert found == pytest.approx(expected, rel=0.04)


def test_balking_follows_its_birth_and_death_chain():
    weights = np.cumprod([1, 1, 1, 0.5])  # with 0 to 3 jobs inside
    states = weights / weights.sum()
    blocks = {"In": ("Source", {"rate": 1}), "S": station(exponential(1), balk=[0, 0.5, 1])}
    [share] = run("In -> S", ["S.balked / S.arrived"], LONG, **blocks)
    assert share == pytest.approx(states[2] / 2 + states[3], rel=0.03)


def test_a_job_whose_turn_comes_as_its_patience_ends_is_served():
    read = ["S.waits", "S.reneged", "S.within[0]", "S.within[0.3]"]
    found = run("In -> S", read, In=at(0, 0, 0), S=station(0.1 + 0.2, patience=0.3))
    assert found == [[0, 0.3], 1, 1 / 3, 2 / 3]


def test_two_servers_that_need_the_same_two_pools_do_not_deadlock():
    found = run(
        "In -> R -> A -> Out, R -> B -> Out", ["Out.flow_times", "P.mean_busy * end_time"],
        In=at(0, 0), R="Router", P=pool(1), Q=pool(1), Out="Sink",
        A=station(2, setup=1, needs="P", work_needs="Q"),
        B=station(2, setup=1, needs="Q", work_needs="P"),
    )  # fmt: skip
    assert found == [[3, 5], pytest.approx(5)]


def test_a_pool_serves_the_most_urgent_first_and_follows_its_shifts():
    found = run(
        "X -> A -> Out, Y -> B -> Out", ["Out.flow_times"], X=at(0), Y=at(1), Out="Sink",
        A=station(2, needs="P", urgency=2), B=station(2, needs="P", urgency=1),
        P=pool({"at": [0, 5], "values": [0, 1]}),
    )  # fmt: skip
    assert found == [[6, 9]]


def test_a_job_that_gives_up_returns_what_it_holds():
    found = run(
        "In -> Take -> S -> Out", ["Take.waits", "S.reneged", "P.mean_busy * end_time"],
        In=at(0, 0, 0), Take=("Seize", {"needs": "P"}), S=station(9, patience=2),
        P=pool(2), Out="Sink",
    )  # fmt: skip
    assert found == [[0, 0, 2], 2, pytest.approx(13)]


def test_a_checkpoint_times_laps():
    source = "Source", {"interval": 0, "limit": 6}
    stations = {name: station(exponential(2)) for name in "ABCD"}
    lap = "Checkpoint", {"since": "Lap"}
    read = ["Lap.mean_flow_time", "Lap.throughput"]
    found = run("In -> A -> B -> C -> D -> Lap -> A", read, LONG, In=source, Lap=lap, **stations)
    assert found == pytest.approx([18, 1 / 3], rel=0.02)


def test_an_assembly_holds_back_the_input_that_is_ahead():
    found = run(
        "X -> A -> M -> Out, Y -> M", ["Out.flow_times", "A.count"], {"until": 25},
        X=("Source", {"saturated": True}), A=station(1, capacity=0), Y=at(10, 20), Out="Sink",
        M=("Assemble", {"quantities": [2, 1], "capacity": 2}),
    )  # fmt: skip
    assert found == [[10, 18], 6]


@pytest.mark.parametrize(
    ("flows", "blocks", "circle"),
    [
        (
            "In -> A -> B -> R -> A, R -> Out",
            {"A": station(1, capacity=1), "B": station(2, capacity=0), "R": "Router"},
            "Top.[AB] waits for Top.[AB], which waits for Top.[AB]",
        ),
        (
            "In -> A -> B -> Out",
            {"A": ("Seize", {"needs": "P"}), "B": station(1, needs="P"), "P": pool(1)},
            "Top.[BP] waits for Top.[BP]",
        ),
    ],
)
@pytest.mark.parametrize("until", [100, 1e9])
def test_a_deadlock_stops_the_run_and_names_the_circle(flows, blocks, circle, until):
    with pytest.raises(sesopt.RunError, match=f"deadlock since time .*{circle}"):
        run(flows, [], {"until": until}, In=("Source", {"interval": 1}), Out="Sink", **blocks)


def test_a_line_that_grows_without_end_is_stopped_before_it_fills_the_memory(monkeypatch):
    monkeypatch.setattr("sesopt.plant.network.plant.MOST_JOBS", 3000)
    with pytest.raises(sesopt.RunError, match=r"over 3,000 jobs .* in Top\.S"):
        run("In -> S", [], In=("Source", {"interval": 1}), S=station(100))


@pytest.mark.parametrize(
    ("flows", "blocks", "warning", "count"),
    [
        ("In.out -> R.in, R.out1 -> Out.in", {"R": ("Router", {"weights": [9, 1]})}, "10% of", 900),
        (
            "In.out -> A.in, In.out -> B.in, A.out -> Out.in, B.out -> Out.in",
            {"A": station(0), "B": station(0)},
            "jobs multiply",
            2000,
        ),
        ("In -> A -> Out", {"A": ("Server", {"time": 1.5})}, "lost if A is busy", 500),
        ("In -> A", {"A": station(0)}, "nothing follows A", 0),
    ],
)
def test_doubtful_wiring_brings_a_warning(flows, blocks, warning, count):
    source = "Source", {"interval": 1, "limit": 1000}
    study = study_of(flows, ["Out.count"], In=source, Out="Sink", **blocks)
    with pytest.warns(sesopt.StudyWarning, match=warning):
        study.check()
    with pytest.warns(sesopt.StudyWarning, match=warning):
        assert study.simulate().outputs["Out.count"] == pytest.approx(count, rel=0.04)


@pytest.mark.parametrize(
    ("flows", "blocks", "message"),
    [
        ("In -> A, In -> B", {"A": "Sink", "B": "Sink"}, "put a Router"),
        ("In -> A -> B", {"A": "Queue", "B": "Sink"}, "use a Station with"),
        ("In -> A", {"A": station(1, needs="Crwe"), "Crew": pool(1)}, "did you mean 'Crew'"),
        ("In -> A", {"A": pool(1)}, "needs: A"),
        ("In -> A.lost -> B", {"A": station(1), "B": "Sink"}, "only stand at an end"),
        ("In -> A", {"A": station(1, servers={"at": [5], "values": [1]})}, "start at 0"),
        ("In -> A", {"A": station(1, servers={"every": 5, "values": [1.5]})}, "whole number"),
        ("S -> A", {"S": ("Source", {"saturated": True}), "A": station(1)}, "never full"),
    ],
)
def test_a_plant_that_cannot_work_is_refused(flows, blocks, message):
    with pytest.raises(sesopt.InputError, match=message):
        study_of(flows, In=at(1), **blocks).check()


def test_a_job_needs_the_same_work_in_every_design():
    def work(flows, **blocks):
        study = study_of(flows, In=("Source", {"rate": 0.01, "limit": 40}), Out="Sink", **blocks)
        sesopt.devs.simulate(model := study.build())
        parts = {each.name: each for each in model.components}
        return sum(parts["Out"].flow_times) - sum(parts["Q"].waits)

    server = "Server", {"time": exponential(150)}
    with_setup = "Server", {"setup": {"choice": [0, 1e-12]}, "time": exponential(150)}
    one = work("In -> Q -> A -> Out", Q="Queue", A=server)
    two = work("In -> Q -> B -> Out, Q -> C -> Out", Q="Queue", B=server, C=with_setup)
    assert one == pytest.approx(two)


def test_antithetic_replications_mirror_each_other():
    blocks = {"In": at(0), "D": ("Delay", {"time": {"uniform": {"min": 0, "max": 8}}})}
    simulation = {"antithetic": True, "replications": 2}
    assert run("In -> D", ["end_time"], simulation, **blocks) == [pytest.approx(4)]


class Twice(Block):
    def on_job(self, job):
        self.send(job, after=1)
        self.send(Job(self.now))


class Till(Sink):
    def __init__(self):
        super().__init__()
        self.wip = "my own"


def test_a_users_block_is_held_back_and_accounted_for():
    entities = {"In": {"model": "Source", "args": {"at": [0]}}, "T": {"model": "Twice"}}
    entities |= {"S": {"model": "Server", "args": {"time": 5}}, "Out": {"model": "Till"}}
    entities["Top"] = {"parts": list(entities), "couplings": ["In -> T -> S -> Out"]}
    outputs = {"times": "Out.flow_times", "made": "Top.account.made", "wip": "Out.wip"}
    study = {"root": "Top", "entities": entities, "outputs": outputs}
    found = sesopt.load(study, models={"Twice": Twice, "Till": Till}).simulate().outputs
    assert found == {"times": [5, 10], "made": 2, "wip": "my own"}


def test_two_ways_of_a_router_stay_two_when_a_step_on_one_is_skipped():
    entities = {"In": {"model": "Source", "args": {"interval": 1, "limit": 9}}}
    entities |= {"R": {"model": "Router"}, "Skip": {"couplings": ["self -> self"]}}
    entities |= {"Out": {"model": "Sink"}, "Bin": {"model": "Sink"}}
    flows = ["In -> R -> Skip -> Out", "R -> Out", "R -> Bin"]
    entities["Top"] = {"parts": list(entities), "couplings": flows}
    study = sesopt.load({"root": "Top", "entities": entities, "outputs": {"n": "Bin.count"}})
    assert study.simulate().outputs == {"n": 3}


def test_a_route_can_hold_another():
    routes = {"route": ["Inner", "B"], "steps": ["A", "A"]}
    found = run(
        "In -> Outer -> Inner -> A -> Inner -> Outer -> B -> Outer -> Out", ["Out.flow_times"],
        In=at(0, attributes=routes), Outer=("Router", {"rule": "route"}), Out="Sink",
        Inner=("Router", {"rule": "route", "attribute": "steps"}), A=station(1), B=station(10),
    )  # fmt: skip
    assert found == [[12]]


def test_the_members_of_a_batch_keep_their_places_on_their_routes():
    found = run(
        "X -> R, Y -> R -> Cut -> R -> Load -> Oven -> Unload -> R -> Out",
        ["Oven.count", "Out.count"],
        X=at(0, attributes={"route": ["Load"]}), Y=at(0, attributes={"route": ["Cut", "Load"]}),
        R=("Router", {"rule": "route"}), Cut=station(1), Load=("Batch", {"size": 2}),
        Oven=station(5), Unload="Unbatch", Out="Sink",
    )  # fmt: skip
    assert found == [1, 2]


def test_no_other_step_changes_a_jobs_work():
    def work(steps):
        others = {f"S{n}": station(0) for n in range(steps)}
        flows = " -> ".join(["In", *others, "Z"])
        return run(flows, ["end_time"], In=at(0), Z=station(exponential(1)), **others)

    assert work(0) == work(5) == work(40)


def test_a_server_that_is_off_duty_takes_no_turn():
    colours = {"colour": {"formula": "number % 2"}}
    shifts = {"at": [0, 1], "values": [2, 1]}
    painter = station(1, servers=shifts, setup=1, setup_on="colour")
    assert run("In -> S", ["S.setups"], In=at(0, 0, 5, 10, 15, attributes=colours), S=painter) == [
        4
    ]


def test_orders_that_come_in_a_batch_all_count_and_reviews_end_with_the_demand():
    stock = "Stock", {"reorder_below": 0, "order_up_to": 0, "review": 1}
    flows = "In -> S -> Out, S.order -> Van, Van -> S.supply"
    blocks = {"In": at(0.5, 1.5), "S": stock, "Van": ("Batch", {"size": 2}), "Out": "Sink"}
    assert run(flows, ["Out.flow_times", "end_time"], **blocks) == [[1.5, 0.5], 2]


@pytest.mark.parametrize(
    ("flows", "blocks"),
    [
        ("In -> Take -> B -> Out", {"B": ("Batch", {"size": 3})}),
        (
            "In -> Take -> Fork -> Meet -> Out, Fork -> S -> Meet",
            {"Fork": "Split", "Meet": "Join", "S": station(1, needs="P"), "P": pool(1)},
        ),
        (
            "In -> Take -> S -> R -> M -> Out, R -> D -> M",
            {
                "S": station(1, capacity=0),
                "R": ("Router", {"conditions": ["number < 5"]}),
                "D": ("Delay", {"time": 1}),
                "M": ("Assemble", {"capacity": 1}),
            },
        ),
    ],
    ids=["batch", "join", "assemble"],
)
def test_jobs_that_wait_for_jobs_which_they_keep_out_are_a_deadlock(flows, blocks):
    entry = {"In": ("Source", {"saturated": True}), "P": pool(2), "Out": "Sink"}
    with pytest.raises(sesopt.RunError, match="deadlock"):
        run(
            flows,
            [],
            {"until": 50},
            Take=("Seize", {"needs": "P", "capacity": 0}),
            **entry | blocks,
        )
