"""Formulas, rules, calendars, stops, holds, batches, vehicles and belts, worked by hand."""

import math

import numpy as np
import pytest
from scipy import stats

import sesopt
from sesopt.devs import simulate
from sesopt.modelbase import Block
from tests.plants import at, exponential, pool, run, station, study_of

pytestmark = pytest.mark.filterwarnings(
    "error", "ignore:This design is overloaded", "ignore:the warm-up"
)
ONE_SHIFT = {"at": [0, 8], "values": [1, 0], "repeat": 24}


def jobs(*times, **columns):
    """A source whose jobs have the n-th value of each column."""
    attributes = {name: {"formula": "v[number - 1]", "v": each} for name, each in columns.items()}
    return at(*times, attributes=attributes)


NOTING = "Sink", {"record": {"job": "number", "at": "now"}}
WORK = {"attribute": "work"}


def departures(source, machine, simulation=(), **more):
    """(job, time) as they leave one block."""
    read = ["Out.job.values", "Out.at.values"]
    found = run("In -> S -> Out", read, simulation, In=source, S=machine, Out=NOTING, **more)
    return list(zip(*found, strict=True))


# Formulas.


def test_a_formula_reads_constants_and_genes_and_each_design_gets_its_own(load):
    study = load("""
        root: P
        constants: {base: 10}
        parameters: {speed: [1, 2]}
        entities:
          P: {parts: [In, S], couplings: [In -> S]}
          In: {model: Source, args: {at: [0], attributes: {size: 4}}}
          S: {model: Station, args: {time: {formula: base + size / speed}}}
        outputs: {end: end_time}
        objective: {minimize: end}
    """)
    assert sorted(study.optimize(workers=0).table["end"]) == [12, 14]


def test_a_job_s_attribute_hides_the_study_s_value_with_a_warning(load):
    study = load("""
        root: P
        constants: {size: 10}
        entities:
          P: {parts: [In, S], couplings: [In -> S]}
          In: {model: Source, args: {at: [0], attributes: {size: 4}}}
          S: {model: Station, args: {time: {formula: size}}}
        outputs: {end: end_time}
    """)
    with pytest.warns(sesopt.StudyWarning, match="job's attribute size, and not the study's"):
        assert study.simulate().outputs == {"end": 4}


def test_a_further_key_may_be_a_distribution():
    time = {"formula": "3 + x", "x": exponential(2)}
    source = "Source", {"interval": 1, "limit": 4000}
    found = run(
        "In -> D -> Out", ["Out.mean_flow_time"], In=source, D=("Delay", {"time": time}), Out="Sink"
    )
    assert found == [pytest.approx(5, abs=0.1)]


def test_a_formula_reads_the_state_of_blocks():
    states = "[S.length, S.wip, S.busy, S.free, S.on_duty, P.busy, P.free, Shelf.level]"
    record = {f"v{n}": f"{states}[{n}]" for n in range(8)}
    found = run(
        "In -> Shelf -> S -> End, Look -> Out", [f"Out.v{n}.max" for n in range(8)],
        In=at(0, 0, 0), Look=at(1), Shelf=("Stock", {"initial": 7}), P=pool(5), End="Sink",
        S=station(5, servers=2, needs="P"), Out=("Sink", {"record": record}),
    )  # fmt: skip
    assert found == [1, 3, 2, 0, 2, 2, 3, 4]


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        ("Mil.wip < 2", "unknown block 'Mil'; did you mean 'Mill'"),
        ("Mill.lenght < 2", "Mill has an unknown state 'lenght'; did you mean 'length'"),
        ("Mill.level < 2", "unknown state 'level'"),
    ],
)
def test_check_finds_an_unknown_block_or_state(condition, message):
    study = study_of(
        "In -> H -> Mill", In=at(0), H=("Hold", {"condition": condition}), Mill=station(1)
    )
    with pytest.raises(sesopt.InputError, match=f"entities.H: .*{message}"):
        study.check()


def test_check_warns_of_a_name_that_no_job_has():
    with pytest.warns(sesopt.StudyWarning, match="reads deu, which is no attribute"):
        study_of("In -> S", In=jobs(0, due=[1]), S=station(1, pick="deu")).check()


@pytest.mark.parametrize(
    ("machine", "message"),
    [
        (station(1, discipline="priority", attribute={"formula": "x"}), "use 'pick'"),
        (station(1, discipline="lifo", pick="number"), "'pick' or 'discipline'"),
        (station(1, pick="now - number", preempt=True), "needs a rank that stays"),
        (station(1, pick="number", preempt=True, batch=2), "does not go with 'batch'"),
        (station(1, batch={"min": 3, "max": 4}, capacity=2), "'capacity' of at least"),
        (station(1, stops=[{"lasts": 1}]), "either 'after' or"),
        (station(1, stops=[{"after": 1, "lasts": 1, "count": "jobs"}]), "did you mean 'counts'"),
        (station(1, at_shift_end="stop"), "choose from: resume, restart, finish"),
        (("Pool", {"size": 1, "strict": True, "pick": "number"}), "cannot 'pick'"),
        (
            (
                "Conveyor",
                {"places": 2, "time": 1, "stops": {"after": 1, "lasts": 1, "job": "restart"}},
            ),
            "restart",
        ),
    ],
)
def test_what_does_not_combine_is_refused_by_name(machine, message):
    with pytest.raises(sesopt.InputError, match=message):
        study_of("", S=machine).check()


# The ranked choice.


@pytest.mark.parametrize(
    ("pick", "order"),
    [
        ("work", [3, 2, 4, 1]),
        ({"attribute": "work"}, [3, 2, 4, 1]),
        (["work", "-number"], [3, 4, 2, 1]),
        ("(due - now) / work", [1, 3, 2, 4]),
        ("abs(work - previous.work) if previous else -work", [1, 2, 4, 3]),
    ],
)
def test_a_server_picks_among_all_the_jobs_of_an_instant(pick, order):
    source = jobs(0, 0, 0, 0, work=[5, 2, 1, 2], due=[5, 8, 4, 20])
    assert [job for job, _ in departures(source, station(WORK, pick=pick))] == order


def test_a_server_picks_over_all_its_lines():
    found = run(
        "A -> QA -> M -> Out, B -> QB -> M, C -> M", ["Out.flow_times"], QA="Queue", QB="Queue",
        A=jobs(0, 0, work=[4, 1]), B=jobs(0, work=[2]), C=jobs(0, work=[3]),
        M=station(WORK, pick="work"), Out="Sink",
    )  # fmt: skip
    assert found == [[1, 3, 6, 10]]


def test_where_limits_the_jobs_of_a_server_and_follows_the_clock():
    source = jobs(0, 0, release=[5, 2])
    assert departures(source, station(1, where="now >= release")) == [(2, 3), (1, 6)]


def test_a_queue_prefers_some_servers():
    def counts(**prefer):
        servers = {name: ("Server", {"time": 1}) for name in "AB"}
        flows = "In -> Q -> A, Q -> B"
        return run(flows, ["A.count", "B.count"], In=at(0, 2, 4, 6), Q=("Queue", prefer), **servers)

    assert (counts(), counts(prefer="B")) == ([2, 2], [0, 4])
    with pytest.raises(sesopt.InputError, match="prefers an unknown server 'C'"):
        counts(prefer="C")


# Interruptions.


@pytest.mark.parametrize(
    ("fate", "left"),
    [("resume", [(2, 3), (1, 12)]), ("restart", [(2, 3), (1, 13)]), ("leave", [(2, 3)])],
)
def test_a_preempted_job_resumes_restarts_or_leaves(fate, left):
    source = jobs(0, 1, work=[10, 2], priority=[2, 1])
    assert departures(source, station(WORK, pick="priority", preempt=fate)) == left


@pytest.mark.parametrize(
    ("fate", "made", "overtime"), [("finish", 200, 600), ("resume", 114, 0), ("restart", 100, 0)]
)
def test_the_end_of_a_shift(fate, made, overtime):
    machine = station(7, capacity=0, servers=ONE_SHIFT, at_shift_end=fate)
    read, source = ["Out.count", "S.overtime", "S.utilization"], ("Source", {"saturated": True})
    found = run("In -> S -> Out", read, {"until": 2400}, In=source, S=machine, Out="Sink")
    assert found == [made, pytest.approx(overtime), pytest.approx(1)]


def test_much_overtime_that_was_not_asked_for_brings_a_warning():
    with pytest.warns(sesopt.StudyWarning, match="off duty.*at_shift_end: resume"):
        departures(at(0, 0), station(7, servers=ONE_SHIFT))


def test_the_job_of_a_shift_that_ends_goes_to_a_server_on_duty_before_any_other():
    shifts = {"at": [0, 3], "values": [2, 1]}
    machine = station(WORK, servers=shifts, at_shift_end="resume", pick="work")
    assert departures(jobs(0, 0, 1, work=[4, 5, 1]), machine) == [(1, 4), (2, 6), (3, 7)]


@pytest.mark.parametrize(("fate", "end"), [("resume", 29), ("restart", 31)])
def test_a_shift_that_ends_in_a_set_up(fate, end):
    assert departures(at(6), station(4, setup=3, servers=ONE_SHIFT, at_shift_end=fate)) == [
        (1, end)
    ]


def test_a_shift_that_ends_in_a_batch():
    oven = station(4, batch={"max": 2}, servers=ONE_SHIFT, at_shift_end="resume")
    assert departures(at(6, 6, 7), oven) == [(1, 26), (2, 26), (3, 30)]


def test_work_that_ends_with_the_shift_is_done():
    assert departures(at(0), station(8, servers=ONE_SHIFT, at_shift_end="restart")) == [(1, 8)]


@pytest.mark.parametrize(
    ("stop", "times"),
    [
        ({"at": 3}, [6, 10, 14]),
        ({"at": 3, "job": "restart"}, [9, 13, 17]),
        ({"at": 3, "job": "finish"}, [4, 10, 14]),
        ({"at": 4}, [4, 10, 14]),
        ({"every": 5}, [4, 10, 18]),
        ({"after": 5, "counts": "clock"}, [4, 10, 16]),
        ({"after": 5, "counts": "work"}, [4, 10, 16]),
        ({"after": 5, "counts": "work", "job": "finish"}, [4, 8, 14]),
        ({"after": 1, "counts": "jobs"}, [4, 10, 16]),
    ],
)
def test_stops(stop, times):
    found = departures(at(0, 0, 0), station(4, stops=[stop | {"lasts": 2}]))
    assert [time for _, time in found] == times


def test_an_idle_server_stops_by_the_clock_and_no_run_goes_on_for_that():
    machine = station(1, stops=[{"after": 8, "lasts": 2}])
    read = ["S.down_share", "S.failures", "S.waits"]
    assert run("In -> S", read, {"until": 100}, In=at(9), S=machine) == [0.2, 10, [1]]
    assert run("In -> S", ["end_time"], In=at(9), S=machine) == [11]


def test_a_stop_in_a_set_up_and_one_that_waits_for_a_fitter():
    machine = station(4, setup=3, stops=[{"at": 1, "lasts": 2, "needs": "Fitter"}])
    fitter = pool({"at": [0, 5], "values": [0, 1]})
    assert departures(at(0), machine, Fitter=fitter) == [(1, 13)]


def test_time_to_failure_is_short_for_a_stop_that_counts_work():
    source = "Source", {"rate": 0.5, "limit": 200}
    short = station(1, time_to_failure=exponential(5), time_to_repair=exponential(2))
    long = station(1, stops=[{"after": exponential(5), "counts": "work", "lasts": exponential(2)}])
    assert departures(source, short) == departures(source, long)


# Pools.


def crew(size=1, **rules):
    return "Pool", {"size": size, **rules}


def test_any_pool_in_the_order_of_preference_and_a_time_by_which_was_got():
    treat = station(
        {"by": "got", "Nurse": 20, "Doctor": 15}, servers=9, needs={"any": ["Nurse", "Doctor"]}
    )
    found = departures(at(0, 1, 2), treat, Nurse=pool(1), Doctor=pool(1))
    assert found == [(2, 16), (1, 20), (3, 31)]


@pytest.mark.parametrize(
    "needs",
    [
        {"Crew": {"attribute": "n"}},
        {"by": "n", 2: {"Crew": 2}, 1: "Crew", 0: None},
        {"formula": "['Crew'] * n"},
    ],
)
def test_needs_depend_on_the_job(needs):
    found = departures(jobs(0, 1, 2, n=[2, 1, 0]), station(5, servers=9, needs=needs), Crew=pool(2))
    assert found == [(1, 5), (3, 7), (2, 10)]


def starving(**rules):
    return run(
        "A -> Big, B -> Small", ["Big.count", "Big.max_wait"], {"until": 1000}, A=at(6),
        B=("Source", {"first": 0, "interval": 5}), Big=station(1, needs={"Crew": 2}, urgency=0),
        Small=station(9, servers=2, needs="Crew", urgency=9), Crew=crew(2, **rules),
    )  # fmt: skip


def test_a_strict_pool_lets_no_small_request_overtake_a_large_one():
    assert starving(strict=True) == [1, 8]
    assert starving(strict=False) == [0, 994]
    assert starving(preempt=True) == [1, 0]
    with pytest.warns(sesopt.StudyWarning, match="overtake.*strict: true"):
        starving()


@pytest.mark.parametrize(
    ("rules", "end"),
    [
        ({"size": ONE_SHIFT, "at_shift_end": "resume"}, 26),
        ({"size": ONE_SHIFT, "at_shift_end": "restart"}, 28),
        ({"stops": {"at": 7, "lasts": 5}}, 15),
        ({"stops": {"at": 7, "lasts": 5, "job": "finish"}}, 10),
        ({"stops": {"after": 3, "counts": "work", "lasts": 5}}, 15),
    ],
)
def test_a_pool_s_shifts_and_stops_interrupt_the_work(rules, end):
    assert departures(at(6), station(4, needs="Crew"), Crew=crew(**rules)) == [(1, end)]


def test_a_pool_s_size_is_a_formula():
    helpers = crew({"formula": "2 if S.length >= 3 else 1"})
    found = departures(at(0, 0, 0, 1), station(10, servers=9, needs="Crew"), Crew=helpers)
    assert [time for _, time in found] == [10, 11, 21, 31]


# Holds.


def test_a_hold_tests_its_condition_anew_for_each_job():
    found = run(
        "In -> H -> R -> A -> B", ["H.waits"], In=at(0, 0, 0, 0), R="Router",
        H=("Hold", {"condition": "A.wip + B.wip < 2"}), A=station(1), B=station(3),
    )  # fmt: skip
    assert found == [[0, 0, 4, 7]]


@pytest.mark.parametrize(
    ("condition", "more", "left"),
    [
        ("now > 5", {}, [(1, 5), (2, 5)]),
        ("age >= 2.5", {}, [(1, 2.5), (2, 3.5)]),
        ("now % 10 >= 7", {}, [(1, 7), (2, 7)]),
        ("floor(now / 4) == 2", {}, [(1, 8), (2, 8)]),
        ("now >= release", {}, [(2, 3), (1, 9)]),
        ("now >= release", {"strict": True}, [(1, 9), (2, 9)]),
    ],
)
def test_a_hold_opens_by_the_clock(condition, more, left):
    assert (
        departures(jobs(0, 1, release=[9, 3]), ("Hold", {"condition": condition, **more})) == left
    )


def test_a_condition_that_bends_the_time_is_refused():
    with pytest.raises(sesopt.RunError, match="may only compare the time"):
        departures(at(0), ("Hold", {"condition": "sqrt(now) > 2"}))


@pytest.mark.parametrize("until", [100, 1e9])
def test_a_hold_that_can_never_open_is_a_deadlock(until):
    blocks = {"In": ("Source", {"interval": 1}), "H": ("Hold", {"condition": "S.wip > 0"})}
    with pytest.raises(
        sesopt.RunError, match=r"deadlock since time 1: Top.H waits.*S can change no"
    ):
        run("In -> H -> S", [], {"until": until}, S=station(1), **blocks)


def test_the_number_of_servers_follows_the_clock():
    machine = station(1, servers={"formula": "1 if now % 24 >= 6 else 0"})
    assert departures(at(0, 25), machine) == [(1, 7), (2, 31)]


# Batches.


@pytest.mark.parametrize(
    ("batch", "times"),
    [
        ({"max": 6}, [60, 120, 120, 120]),
        ({"min": 2, "max": 2}, [70, 70, 130, 130]),
        ({"min": 2, "max": 6, "by": "family"}, [80, 80, 140, 140]),
        ({"min": 9, "max": 9, "max_wait": 25}, [85, 85, 85, 145]),
    ],
)
def test_a_server_loads_a_batch_as_it_starts(batch, times):
    found = departures(jobs(0, 10, 20, 30, family=list("abab")), station(60, batch=batch))
    assert [time for _, time in found] == times


def test_the_jobs_of_a_load_leave_one_by_one_as_they_came():
    found = run(
        "In -> Oven -> S -> Out", ["Out.job.values", "Oven.blocked_share * end_time"], Out=NOTING,
        In=at(0, 0, 0), Oven=station(5, batch=3, pick="-number"), S=station(1, capacity=0),
    )  # fmt: skip
    assert found == [[1, 2, 3], pytest.approx(2)]


# Vehicles and belts.

TRUCKS = {"distances": {"Dock": {"Mill": 60, "Store": 100}, "Mill": {"Store": 50}}, "speed": 10}


@pytest.mark.parametrize(
    ("rule", "left"),
    [({}, [(1, 6), (2, 18), (3, 23)]), ({"pick": "distance"}, [(1, 6), (3, 11), (2, 27)])],
)
def test_a_vehicle_drives_empty_from_where_it_unloaded(rule, left):
    source = jobs(0, 1, 2, at=["Dock", "Dock", "Mill"], to=["Mill", "Mill", "Store"])
    haul = "Move", {"by": "T", "origin": {"attribute": "at"}, "destination": {"attribute": "to"}}
    assert departures(source, haul, T=("Fleet", {"size": 1, **TRUCKS, **rule})) == left


def test_a_vehicle_is_blocked_with_its_load_and_a_circle_of_those_is_a_deadlock():
    there = "Move", {"by": "T", "origin": "Dock", "destination": "Mill"}
    back = "Move", {"by": "T", "origin": "Mill", "destination": "Dock", "capacity": 1}
    with pytest.raises(sesopt.RunError, match=r"deadlock.*Top.T"):
        run(
            "In -> A -> S -> B -> Out", [], In=at(0, 0, 0, 0), A=there, S=station(1, capacity=0),
            B=back, Out="Sink", T=("Fleet", {"size": 1, **TRUCKS}),
        )  # fmt: skip


def test_check_finds_an_unknown_place():
    haul = "Move", {"by": "T", "origin": "Dock", "destination": "Mil"}
    with pytest.raises(sesopt.InputError, match="unknown place 'Mil'; did you mean 'Mill'"):
        study_of("In -> H", In=at(0), H=haul, T=("Fleet", {"size": 1, **TRUCKS})).check()


def belt_line(work=0, **belt):
    return run(
        "In -> A -> Belt -> B -> Out", ["Out.at.values"], In=at(0, 0, 0), A=station(0),
        Belt=("Conveyor", {"places": 3, "time": 3, **belt}), B=station(work, capacity=0),
        Out=NOTING,
    )[0]  # fmt: skip


def test_a_belt_keeps_its_jobs_a_place_apart_and_stands_in_a_jam():
    assert belt_line() == [3, 4, 5]
    assert belt_line(5) == [8, 13, 18]
    assert belt_line(stops={"at": 1.5, "lasts": 10}) == [13, 14, 15]
    assert belt_line(stops={"at": 1.5, "lasts": 10, "job": "finish"}) == [3, 4, 17]


@pytest.mark.parametrize("places", [1, 4])
def test_an_accumulating_belt_is_a_row_of_single_places(places):
    def throughput(flow, **between):
        machines = {name: ("Server", {"time": exponential(1)}) for name in "AB"}
        source = "Source", {"saturated": True}
        return run(
            f"In -> A -> {flow} -> B", ["B.count"], {"until": 500}, In=source, **machines, **between
        )

    row = {f"P{n}": ("Server", {"time": 0.5}) for n in range(places)}
    belt = "Conveyor", {"places": places, "time": 0.5 * places}
    assert throughput("Belt", Belt=belt) == throughput(" -> ".join(row), **row)


# Records, stocks and distributions.


def test_record_gives_a_formula_its_statistics_also_by_type():
    sink = "Sink", {"record": {"lateness": "now - due", "late": "now > due"}}
    read = [f"Out.lateness.{each}" for each in ("mean", "max", "min", "total", "p50", "count")]
    read += ["Out.late.mean", "Out.of.a.lateness.max"]
    source = jobs(0, 0, 0, due=[5, 1, 4], type=list("aba"))
    assert run("In -> S -> Out", read, In=source, S=station(1), Out=sink) == pytest.approx(
        [-4 / 3, 1, -4, -4, -1, 3, 1 / 3, -1]
    )


def test_a_type_that_is_a_number_is_not_mistaken_for_text():
    with pytest.raises(sesopt.InputError, match=r"write of\[1\]"):
        run("In -> Out", ["Out.of['1'].count"], In=at(0, types={1: {}}), Out="Sink")


@pytest.mark.parametrize("via", ["Depot", "Truck"])
def test_one_depot_supplies_several_shops(via):
    flows = [f"D{n} -> S{n}, S{n}.order -> Depot, {via} -> S{n}.supply" for n in (1, 2)]
    blocks = {"Depot": ("Stock", {"initial": 1000})}
    if via == "Truck":
        flows, blocks["Truck"] = [*flows, "Depot -> Truck"], "Router"
    for n in (1, 2):
        blocks[f"D{n}"] = "Source", {"interval": n**2, "limit": 40}
        blocks[f"S{n}"] = "Stock", {"initial": 5, "reorder_below": 1, "order_quantity": 5 * n}
    assert run(", ".join(flows), ["S1.fill_rate", "S2.fill_rate", "Depot.level"], **blocks) == [
        1,
        1,
        920,
    ]


@pytest.mark.parametrize(
    ("written", "reference"),
    [
        ({"beta": {"alpha": 2, "beta": 5, "min": 1, "max": 4}}, stats.beta(2, 5, 1, 3)),
        ({"poisson": {"mean": 3}}, stats.poisson(3)),
        ({"poisson": {"mean": 900, "shift": 2}}, stats.poisson(900, 2)),
        ({"exponential": {"mean": 2, "shift": 1, "max": 5}}, stats.truncexpon(2, 1, 2)),
        ({"exponential": {"mean": 2}, "min": 3}, stats.expon(3, 2)),
        ({"normal": {"mean": 5, "sd": 2, "min": 6, "max": 9}}, stats.truncnorm(0.5, 2, 5, 2)),
        ({"normal": {"mean": 1, "sd": 1, "shift": 5}}, stats.norm(6, 1)),
        ({"choice": [1, 2, 3, 4], "max": 3, "shift": 1}, stats.randint(2, 4)),
    ],
)
def test_distributions_with_bounds_and_a_shift(written, reference):
    simulate(block := Block(rng=np.random.default_rng(1)))
    values = [block.draw(written) for _ in range(5000)]
    assert np.mean(values) == pytest.approx(
        reference.mean(), abs=4 * reference.std() / math.sqrt(5000)
    )
    assert np.std(values) == pytest.approx(reference.std(), rel=0.06)
    assert reference.support()[0] <= min(values) and max(values) <= reference.support()[1]


def test_a_job_needs_the_same_work_under_any_rule_and_calendar():
    def work(**rules):
        source = "Source", {"rate": 0.1, "limit": 50}
        machine = station(exponential(2), **rules)
        return run("In -> S", ["S.mean_busy * end_time"], In=source, S=machine)

    others = {"pick": "-age", "servers": ONE_SHIFT, "at_shift_end": "resume"}
    assert work(**others, stops={"after": 9, "lasts": 1}) == pytest.approx(work())


DAY = {"at": [0, 8, 12, 13, 17], "values": [0, 2, 0, 2, 0]}


@pytest.mark.parametrize(
    "week",
    [
        {"every": 24, "values": [DAY] * 5 + [0, 0], "repeat": True},
        {"at": [0, 120], "values": [DAY | {"repeat": 24}, 0], "repeat": 168},
    ],
)
def test_a_week_is_a_schedule_of_days(week):
    machine = station(45, servers=week, at_shift_end="resume")
    # Five days of 8 hours, and on the next Monday 4 before lunch and 1 after it.
    assert run("In -> S -> Out", ["Out.max_flow_time"], In=at(0), S=machine, Out="Sink") == [182]


def test_a_schedule_that_repeats_for_ever_within_another_is_refused():
    with pytest.raises(sesopt.InputError, match="give the outer one a 'repeat'"):
        sesopt.modelbase.Pool(size={"at": [0, 5], "values": [1, DAY | {"repeat": 24}]})


def test_a_job_that_no_shift_is_long_enough_for_brings_a_warning():
    machine = station(9, servers=ONE_SHIFT, at_shift_end="restart")
    with pytest.warns(sesopt.StudyWarning, match="a job had to restart 25 times"):
        assert run("In -> S", ["S.count"], {"until": 1000}, In=at(0), S=machine) == [0]


@pytest.mark.parametrize(("time", "size"), [(0, 4), (7, 2000)])
def test_a_router_that_reads_the_plant_sees_each_job_of_a_group(time, size):
    router = "Router", {"conditions": ["A.wip <= B.wip"]}
    blocks = {"In": at(time, group=size), "X": router, "A": station(1), "B": station(1)}
    found = run("In -> X -> A, X -> B", ["A.count", "B.count", "B.max_wait"], **blocks)
    assert found == pytest.approx([size / 2, size / 2, size / 2 - 1], abs=1e-8)


@pytest.mark.parametrize(
    "rule",
    [
        {"size": {"at": [0, 5], "values": [1, 0]}, "at_shift_end": "resume"},
        {"size": 1, "stops": {"at": [5], "lasts": 100}},
    ],
)
def test_an_interrupted_job_goes_on_with_any_of_its_pools(rule):
    blocks = {"S": station(10, needs={"any": ["A", "B"]}), "A": ("Pool", rule), "B": pool(1)}
    assert run("In -> S -> Out", ["Out.max_flow_time"], In=at(0), Out="Sink", **blocks) == [10]


def test_a_request_for_more_than_a_pool_has_brings_a_warning():
    machine = station(10, needs="P", stops={"at": [2], "lasts": 3, "needs": "P"})
    with pytest.warns(sesopt.StudyWarning, match="needs 2 of P at once, which has at most 1"):
        run("In -> S", ["S.count"], In=at(0), S=machine, P=pool(1))


def test_a_belt_warns_of_losses_also_behind_a_block_that_takes_no_time():
    blocks = {
        "X": ("Assign", {"attributes": {"a": 1}}),
        "B": ("Conveyor", {"places": 5, "time": 3}),
    }
    with pytest.warns(sesopt.StudyWarning, match="a job from In is lost if B"):
        run("In -> X -> B", ["B.lost"], In=at(0, 0), **blocks)


def test_a_request_that_a_strict_pool_holds_up_pre_empts_nobody():
    blocks = {
        "Crew": ("Pool", {"size": 1, "strict": True}),
        "Tool": ("Pool", {"size": 1, "preempt": True}),
        "Late": pool({"at": [0, 20], "values": [0, 1]}),
        "A": station(10, needs="Tool", urgency=2),
        "B": station(1, needs=["Crew", "Late"], urgency=0),
        "C": station(1, needs=["Crew", "Tool"], urgency=1),
    }
    sources = {"InA": at(0), "InB": at(1), "InC": at(2)}
    found = run("InA -> A, InB -> B, InC -> C", ["A.preempted", "C.max_wait"], **sources, **blocks)
    assert found == [0, 19]


# Where rules meet.


SEEING = "Assign", {"attributes": {"seen": {"formula": "S.wip"}}}


def test_each_job_of_a_group_reads_the_plant_as_those_before_it_left_it():
    again = "Assign", {"attributes": {"again": {"formula": "S.wip"}}}
    noting = "Sink", {"record": {"seen": "seen", "again": "again"}}
    blocks = {"In": at(1, 1, 1), "A": SEEING, "B": again, "S": station(1), "Out": noting}
    found = run("In -> A -> B -> S -> Out", ["Out.seen.values", "Out.again.values"], **blocks)
    assert found == [[0, 1, 2], [0, 1, 2]]


@pytest.mark.parametrize("between", [SEEING, ("Router", {"rule": "least_load"})])
def test_a_hold_counts_on_the_job_that_a_reading_block_has_yet_to_pass_on(between):
    blocks = {"In": at(0, 0, 0), "H": ("Hold", {"condition": "S.wip < 1"}), "R": between}
    found = run("In -> H -> R -> S", ["S.max_length", "H.max_wait"], S=station(5), **blocks)
    assert found == [0, 10]


def test_a_record_of_the_plant_does_not_change_it():
    oven = station(10, batch={"min": 1, "max": 3})
    watching = "Checkpoint", {"record": {"seen": "S.wip"}}
    assert run("In -> C -> S", ["end_time"], In=at(0, 0, 0), C=watching, S=oven) == [10]


def test_jobs_are_shared_among_stations_that_are_all_stopped():
    stopped = station(1, stops={"at": 0, "lasts": 50})
    blocks = {"In": at(1, 2, 3, 4), "R": ("Router", {"rule": "least_load"})}
    flows = "In -> R, R -> A, R -> B"
    assert run(flows, ["A.arrived", "B.arrived"], A=stopped, B=stopped, **blocks) == [2, 2]


def test_a_job_resumes_on_the_server_that_is_set_up_for_it():
    shifts = {"at": [0, 3], "values": [2, 0], "repeat": 10}
    machine = station(2, setup=2, servers=shifts, at_shift_end="resume")
    assert run("In -> S", ["S.setups", "end_time"], In=at(0), S=machine) == [1, 11]


COPIES = """
    root: P
    entities:
      P:
        multi_aspects:
          machines: {of: M, count: [0, 2], parts: [In, H, Out], couplings: [In -> H -> Out]}
      In: {model: Source, args: {at: [0]}}
      H: {model: Hold, args: {condition: %s == 0}}
      M: {model: Station, args: {time: 1}}
      Out: {model: Sink}
    outputs: {done: Out.count}
"""


@pytest.mark.filterwarnings("ignore:.*(nothing follows|no job)")
def test_the_state_of_copies_is_a_list_also_if_there_are_none(load):
    assert load(COPIES % "sum(M.wip)").simulate({"machines": 0}).outputs == {"done": 1}
    with pytest.raises(sesopt.InputError, match=r"write sum\(M.wip\)"):
        load(COPIES % "M.wip").simulate({"machines": 2})


def test_a_set_up_that_resumes_counts_once_and_one_of_no_time_not_at_all():
    machine = station(1, setup={"formula": "0 if previous else 4"}, stops={"at": 2, "lasts": 1})
    assert run("In -> S", ["S.setups", "end_time"], In=at(0, 0), S=machine) == [1, 7]


def test_the_state_of_an_entity_with_parts_is_their_sum(load):
    study = load("""
        root: P
        entities:
          P: {parts: [In, Start, Line, Out], couplings: [In -> Start -> Line -> Out]}
          In: {model: Source, args: {interval: 0, limit: 10}}
          Start: {model: Hold, args: {condition: Line.wip < 2}}
          Line: {parts: [Mill, Paint], couplings: [self -> Mill -> Paint -> self]}
          Mill: {model: Station, args: {time: 1}}
          Paint: {model: Station, args: {time: 3}}
          Out: {model: Sink}
        outputs: {longest: Paint.max_length, last: end_time}
    """)
    assert study.simulate().outputs == {"longest": 1, "last": 31}


def test_least_load_avoids_a_station_that_is_stopped():
    found = run(
        "In -> R, R -> A, R -> B",
        ["A.arrived", "B.arrived"],
        In=at(1),
        R=("Router", {"rule": "least_load"}),
        A=station(1, stops={"at": 0, "lasts": 50}),
        B=station(1),
    )
    assert found == [0, 1]


@pytest.mark.parametrize(
    ("flows", "blocks"),
    [
        ("In -> S", {"S": station(1, where="size < 2")}),
        ("In -> Q -> S", {"Q": "Queue", "S": station(1, where="size < 2")}),
        ("In -> S", {"S": station(1, needs="P"), "P": ("Pool", {"size": 1, "where": "size < 2"})}),
    ],
)
def test_a_job_that_every_where_rules_out_brings_a_warning(flows, blocks):
    with pytest.warns(sesopt.StudyWarning, match="a 'where' rules them out"):
        run(flows, ["end_time"], In=jobs(0, 1, size=[1, 5]), **blocks)


def test_a_day_that_is_longer_than_its_place_in_the_week_is_refused():
    week = {"every": 8, "values": [{"at": [0, 9], "values": [0, 1]}, 0], "repeat": True}
    with pytest.raises(sesopt.InputError, match="changes at 9, but holds for only 8"):
        run("In -> S", ["end_time"], In=at(0), S=station(1, servers=week))


def test_a_run_that_never_ends_names_the_job_that_restarts():
    machine = station(5, stops={"every": 4, "lasts": 1, "job": "restart"})
    with pytest.raises(sesopt.RunError, match="at S: a job had to restart"):
        run("In -> S", ["end_time"], {"max_events": 2000}, In=at(0), S=machine)
