"""Hand-worked plants in which two features meet."""

import warnings

import pytest

import sesopt
from sesopt.modelbase import Block
from tests.plants import at, exponential, pool, run, station, study_of

pytestmark = pytest.mark.filterwarnings("error", "ignore:This design is overloaded")


PREEMPTING = {"discipline": "priority", "preempt": True}


def server(time, **more):
    return "Server", {"time": time, **more}


def delay(time):
    return "Delay", {"time": time}


def test_a_wait_lasts_until_the_work_begins(load):
    study = load("""
        root: Ward
        parameters: {nurses: {min: 1, max: 4}}
        entities:
          Ward: {parts: [Door, Bays, Exit, Nurses], couplings: [Door -> Bays -> Exit]}
          Door: {model: Source, args: {interval: 60, group: 4, first: 0}}
          Bays: {model: Station, args: {servers: 4, time: 15, needs: Nurses}}
          Nurses: {model: Pool, args: {size: =nurses}}
          Exit: {model: Sink}
        simulation: {until: 600}
        outputs: {wait: Bays.mean_wait, on_time: "Bays.within[5]", line: Bays.mean_length}
        objective: {minimize: nurses}
        constraints: [on_time >= 0.95]
    """)
    assert study.simulate({"nurses": 1}).outputs == {"wait": 22.5, "on_time": 0.25, "line": 1.5}
    assert study.optimize(workers=0).best.design == {"nurses": 4}


def test_so_does_the_wait_in_a_queue_before_the_servers():
    servers = {name: server(10, needs="Nurse") for name in "AB"}
    flows = "In -> Q -> A -> Out, Q -> B -> Out"
    blocks = {"In": at(0, 0, 0), "Q": "Queue", "Nurse": pool(1), "Out": "Sink", **servers}
    assert run(flows, ["Q.waits"], **blocks) == [[0, 10, 20]]
    assert run(flows, ["Q.waits", "Q.length"], {"until": 5}, **blocks) == [[0, 5, 5], 2]


def test_a_wait_ends_as_the_set_up_begins():
    machine = station(5, servers=2, setup=1, work_needs="Crew")
    assert run("In -> S", ["S.waits"], In=at(0, 0), S=machine, Crew=pool(1)) == [[0, 0]]


CLINIC = {
    "S": at(0, 1, 1, attributes={"type": "routine", "priority": 2}),
    "U": at(2, attributes={"type": "urgent", "priority": 1}),
    "Doctor": pool(1),
    "D": "Sink",
}


def rooms(**more):
    return station(10, **{"servers": 5, "discipline": "priority", "needs": "Doctor"} | more)


def test_a_discipline_reaches_the_pool():
    read = ["R.mean_wait", "R.within[5]", "D.of.urgent.mean_flow_time"]
    assert run("S -> R -> D, U -> R", read, R=rooms(), **CLINIC) == [14, 0.25, 18]
    last_first = run("S -> R -> D, U -> R", ["R.waits"], R=rooms(discipline="lifo"), **CLINIC)
    assert last_first == [[0, 8, 19, 29]]


def test_priorities_hold_across_stations_but_pass_no_job_of_another_discipline():
    flows, read = "S -> R -> D, U -> T -> D", ["D.of.urgent.mean_flow_time"]
    assert run(flows, read, R=rooms(), T=rooms(), **CLINIC) == [18]
    assert run(flows, read, R=rooms(discipline="fifo"), T=rooms(), **CLINIC) == [38]


def test_patience_that_a_pool_outlasts_brings_a_warning():
    bays = station(10, servers=2, needs="Nurse", patience=3)
    with pytest.warns(sesopt.StudyWarning, match="past their 'patience'.*Seize"):
        assert run("In -> S", ["S.reneged"], In=at(0, 0), S=bays, Nurse=pool(1)) == [0]


@pytest.mark.parametrize("times", [(20, 21, 22), (20, 20, 20)])
def test_after_a_shift_the_server_on_duty_is_preempted(times):
    shifts = {"at": [0, 10], "values": [2, 1]}
    found = run(
        "Routine -> W, Urgent -> W", ["W.of.urgent.mean_wait", "W.lost"],
        Routine=at(0, 0, attributes={"priority": 2, "w": 100}),
        Urgent=at(*times, attributes={"priority": 1, "type": "urgent", "w": 5}),
        W=station({"attribute": "w"}, capacity=0, servers=shifts, **PREEMPTING),
    )  # fmt: skip
    assert found == [0, 2]


def test_two_urgent_jobs_of_one_step_do_not_both_count_on_one_server():
    urgent = at(5, attributes={"priority": 1})
    desk = station(10, capacity=0, discipline="priority", preempt=True)
    blocks = {"A": at(0, attributes={"priority": 2}), "B": urgent, "C": urgent, "W": desk}
    assert run("A -> W, B -> W, C -> W", ["W.lost", "W.max_wait"], **blocks) == [1, 0]


def test_a_server_with_a_second_queue_takes_its_turn():
    found = run(
        "S -> Q -> A -> D, Q -> B -> D, S2 -> Q2 -> A", ["A.count", "B.count"],
        S=("Source", {"interval": 10, "limit": 400}), S2=at(5000), Q="Queue", Q2="Queue",
        A=server(1), B=server(1), D="Sink",
    )  # fmt: skip
    assert found == [201, 200]


@pytest.mark.parametrize(
    "router",
    [{"rule": "shortest_queue"}, {"rule": "least_load"}, {"conditions": ["load1 <= load2"]}],
)
def test_a_routers_load_includes_the_jobs_on_their_way(router):
    found = run(
        "S -> Pick -> W1 -> A -> D, Pick -> W2 -> B -> D",
        ["A.count", "B.count", "D.mean_flow_time"],
        S=("Source", {"interval": 1, "limit": 1000}), Pick=("Router", router),
        W1=delay(0.1), W2=delay(0.1), A=station(1.5), B=station(1.5), D="Sink",
    )  # fmt: skip
    assert found == pytest.approx([500, 500, 1.6])


@pytest.mark.parametrize("between", ["", "Mark -> "])
def test_a_batch_that_cannot_leave_stays_open(between):
    found = run(
        f"S -> Fill -> {between}Oven -> Empty -> D",
        ["Oven.count", "end_time", "Fill.waits", "D.count"],
        S=at(0, 10, 20, 30, 40, 50), Fill=("Batch", {"size": 6, "max_wait": 0}), Oven=server(60),
        Empty="Unbatch", D="Sink", **{"Mark": "Router"} if between else {},
    )  # fmt: skip
    assert found == [2, 120, [0, 50, 40, 30, 20, 10], 6]


def test_jobs_that_an_unbatch_cannot_pass_on_are_counted_once():
    found = run(
        "In -> Pack -> Unpack -> Work -> Out", ["Pack.mean_wip", "Unpack.mean_wip"], {"until": 100},
        In=at(1, 2, 3, 4), Pack=("Batch", {"size": 4}), Unpack="Unbatch",
        Work=station(10, capacity=0), Out="Sink",
    )  # fmt: skip
    assert found == pytest.approx([0.66, 0])


def test_a_delay_in_which_blocked_jobs_pile_up_brings_a_warning():
    with pytest.warns(sesopt.StudyWarning, match="pile up in Belt while B is full"):
        run(
            "S -> A -> Belt -> B -> D", [], {"until": 1000}, S=("Source", {"saturated": True}),
            A=station(1, capacity=0), Belt=delay(3), B=station(2, capacity=2), D="Sink",
        )  # fmt: skip


SHIFTS = {"every": 480, "values": [1, 0], "repeat": True}


@pytest.mark.parametrize(
    ("saw", "blocks"),
    [
        ("Saw", {"Saw": station(1, servers=SHIFTS)}),
        ("Q -> Saw", {"Saw": station(1, servers=SHIFTS), "Q": "Queue"}),
        ("Saw", {"Saw": station(1, needs="Crew"), "Crew": pool(SHIFTS)}),
    ],
)
def test_a_shift_keeps_no_finished_run_going(saw, blocks):
    found = run(
        f"Tops -> Table, Legs -> {saw} -> Table -> Out", ["Out.count", "Top.account.inside"],
        Tops=at(1), Legs=("Source", {"interval": 1, "limit": 12}), Out="Sink",
        Table=("Assemble", {"quantities": [1, 4], "capacity": 4}), **blocks,
    )  # fmt: skip
    assert found == [1, 8]


def test_an_assembly_that_can_never_begin_is_refused():
    blocks = {
        "Loads": at(10, 20, 30, 40),
        "Fleet": at(0),
        "M": "Assemble",
        "P": "Split",
        "D": "Sink",
    }
    with pytest.raises(sesopt.InputError, match=r"never begin.*-> M\.in2"):
        run("Loads -> M -> P -> D, Fleet -> M, P -> M.in2", ["D.count"], **blocks)
    assert run("Loads -> M -> P -> D, Fleet -> M.in2, P -> M.in2", ["D.count"], **blocks) == [4]


def test_a_release_on_the_branch_without_the_loan_brings_a_warning():
    with pytest.warns(sesopt.StudyWarning, match="Free cannot give back Bed"):
        run(
            "A -> Take -> Fork -> Long -> Meet -> D, Fork -> Short -> Free -> Meet", [],
            A=at(0), Take=("Seize", {"needs": "Bed"}), Fork="Split", Long=delay(90),
            Short=delay(20), Free=("Release", {"pools": "Bed"}), Meet="Join", Bed=pool(1), D="Sink",
        )  # fmt: skip


def stock(**args):
    return "Stock", args


def test_an_order_takes_its_quantity_from_a_depot():
    found = run(
        "S -> Shop -> D, Shop.order -> Depot, Depot -> Shop.supply", ["D.count", "Depot.level"],
        S=("Source", {"interval": 1, "limit": 100}), D="Sink", Depot=stock(initial=20),
        Shop=stock(initial=10, reorder_below=1, order_quantity=10),
    )  # fmt: skip
    assert found == [30, -80]


SHELF = {
    "Demand": ("Source", {"interval": 1, "limit": 1000}),
    "Shelf": stock(initial=5, reorder_below=5, order_quantity=1, lost_sales=True),
    "Make": station(0.5),
    "Sold": "Sink",
}
ORDERS = "Demand -> Shelf -> Sold, Shelf.order -> Make -> Test, Test -> Shelf.supply"


@pytest.mark.parametrize(
    ("more", "blocks"),
    [
        (", Test -> Bin", {"Test": ("Router", {"weights": [95, 5]}), "Bin": "Sink"}),
        ("", {"Test": ("Assign", {"attributes": {"quantity": {"formula": "0.9 * quantity"}}})}),
    ],
    ids=["scrap", "yield"],
)
def test_what_an_order_fails_to_bring_is_ordered_again(more, blocks):
    assert run(ORDERS + more, ["Shelf.fill_rate"], **SHELF, **blocks) == [1]


def test_an_order_that_a_depot_turns_away_is_placed_again_with_the_next_demand():
    found = run(
        "S -> Shop -> D, Shop.order -> Depot, Depot -> Shop.supply", ["D.count", "Shop.orders"],
        S=at(1, 2, 20), D="Sink", Shop=stock(initial=1, reorder_below=1, order_up_to=1),
        Depot=stock(reorder_below=1, order_up_to=5, lead_time=10, lost_sales=True),
    )  # fmt: skip
    assert found == [3, 3]


def test_orders_that_a_users_block_discards_bring_a_warning():
    class Test(Block):
        def on_job(self, job):
            self.discard(job) if job.number == 3 else self.send(job)

    entities = {name: {"model": each} for name, each in {"Sold": "Sink", "Test": "Test"}.items()}
    entities |= {n: {"model": b[0], "args": b[1]} for n, b in SHELF.items() if n != "Sold"}
    entities["Top"] = {"parts": list(entities), "couplings": ORDERS.split(", ")}
    with pytest.warns(sesopt.StudyWarning, match="discarded orders of Shelf"):
        sesopt.load({"root": "Top", "entities": entities}, models={"Test": Test}).simulate()


def lateness(normal):
    source = "Source", {"interval": 15, "limit": 5000, "attributes": {"late": {"normal": normal}}}
    blocks = {"S": source, "Walk": delay({"formula": "100 + late"}), "D": "Sink"}
    return run("S -> Walk -> D", ["D.mean_flow_time - 100"], **blocks)[0]


def test_a_normal_attribute_has_both_signs_or_says_that_it_has_not():
    assert lateness({"mean": 0, "sd": 10}) == pytest.approx(0, abs=0.4)
    assert lateness({"mean": -5, "sd": 10}) == pytest.approx(-5, abs=0.4)
    assert lateness({"mean": 5, "sd": 10, "min": float("-inf")}) == pytest.approx(5, abs=0.4)
    assert lateness({"mean": 5, "sd": 10, "min": 0}) == pytest.approx(10.09, abs=0.4)
    with pytest.warns(sesopt.StudyWarning, match="drawn again.*min: -.inf"):
        assert lateness({"mean": 5, "sd": 10}) == pytest.approx(10.09, abs=0.4)


@pytest.mark.parametrize(("night", "warns"), [(600, True), (3, False)])
def test_an_interval_that_skips_a_busy_period_brings_a_warning(night, warns):
    interval = {"every": 480, "values": [exponential(night), exponential(2)]}
    simulation = {"until": 960, "replications": 20}
    study = study_of(
        "A -> D", ["D.count"], simulation, A=("Source", {"interval": interval}), D="Sink"
    )
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        study.simulate()
    assert any("Give the schedule to 'rate'" in str(each.message) for each in caught) == warns


def test_a_time_that_overflows_is_endless():
    work = {"weibull": {"shape": 0.001, "scale": 1}}
    blocks = {"A": ("Source", {"interval": 1}), "W": station(work, servers=200), "Done": "Sink"}
    # The time is nearly 0 with a chance of 1 - 1/e, and else enormous.
    assert run("A -> W -> Done", ["Done.count"], {"until": 100}, **blocks) == [
        pytest.approx(63, abs=10)
    ]


def test_a_batch_that_has_passed_a_stock_takes_no_more_jobs_and_says_so():
    with pytest.warns(sesopt.StudyWarning, match="waits beyond Depot.*'batch'"):
        found = run(
            "S -> Fill -> Depot -> Van -> D", ["Depot.level", "Van.count"], S=at(0, 10, 20),
            Fill=("Batch", {"size": 6, "max_wait": 0}), Van=server(60), D="Sink",
            Depot=stock(initial=100),
        )  # fmt: skip
    assert found == [97, 3]


def test_a_job_is_preempted_as_soon_as_it_has_its_crew():
    found = run(
        "A -> W -> D, B -> W", ["D.of.urgent.mean_flow_time"], D="Sink",
        A=at(0, attributes={"priority": 2, "w": 100}), Crew=pool({"at": [0, 10], "values": [0, 1]}),
        B=at(5, attributes={"priority": 1, "w": 1, "type": "urgent"}),
        W=station({"attribute": "w"}, needs="Crew", **PREEMPTING),
    )  # fmt: skip
    assert found == [6]


def test_a_set_up_of_no_time_hides_no_wait():
    machine = station(5, servers=2, setup=0, work_needs="Crew")
    assert run("In -> S", ["S.waits"], In=at(0, 0), S=machine, Crew=pool(1)) == [[0, 5]]


@pytest.mark.parametrize(
    ("way", "places"),
    [(delay(0.1), 0), (("Seize", {"needs": "P"}), None)],
    ids=["blocked", "seize"],
)
def test_a_router_counts_each_job_on_the_way_once(way, places):
    found = run(
        "S -> Pick -> W1 -> A -> D, Pick -> W2 -> B -> D", ["Pick.counts"],
        S=("Source", {"interval": 1, "limit": 12}), Pick=("Router", {"rule": "shortest_queue"}),
        W1=way, W2=way, A=station(100, capacity=places), B=station(100), D="Sink", P=pool(99),
    )  # fmt: skip
    assert found == [[6, 6]]


def test_a_router_avoids_a_queue_whose_servers_are_off_duty():
    found = run(
        "S -> Pick -> Q -> A -> D, Pick -> B -> D", ["D.max_flow_time"], S=at(1, 2), Q="Queue",
        Pick=("Router", {"rule": "shortest_queue"}), B=station(0.5), D="Sink",
        A=station(0.5, servers={"at": [0, 500], "values": [0, 1]}),
    )  # fmt: skip
    assert found == [0.5]


def test_scrap_is_ordered_again_for_as_long_as_a_backlog_lasts():
    blocks = SHELF | {"Demand": at(*[0] * 300), "Shelf": stock(reorder_below=0, order_quantity=1)}
    scrap = {"Test": ("Router", {"weights": [4, 1]}), "Bin": "Sink"}
    assert run(ORDERS + ", Test -> Bin", ["Sold.count"], **blocks, **scrap) == [300]


def test_a_pool_that_is_gone_for_good_keeps_no_run_going():
    gone = pool({"at": [0, 1], "values": [1, 0]})
    blocks = {"S": at(5), "W": station(1, needs=["A", "B"]), "A": pool(SHIFTS), "B": gone}
    assert run("S -> W", ["W.count", "end_time"], **blocks) == [0, 5]
