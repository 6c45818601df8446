"""The bottleneck and the warm-up of plants whose answer is known."""

import numpy as np
import pytest

import sesopt
from benchmarks.bottlenecks import KINDS, share_of_best_gain
from tests.plants import exponential, station, study_of

pytestmark = pytest.mark.filterwarnings("ignore::sesopt.StudyWarning")
EACH_MINUTE = "Source", {"interval": 1}


def simulated(flow, seed=1, replications=1, **blocks):
    settings = {"until": 1000, "seed": seed, "replications": replications}
    return study_of(flow, (), settings, **{"In": EACH_MINUTE, "Out": "Sink"} | blocks).simulate()


@pytest.mark.parametrize(("first", "second", "slow"), [(1.1, 3.3, "B"), (2, 3, "B"), (3, 2, "A")])
def test_of_two_overloaded_stations_it_is_the_slower(first, second, slow):
    found = simulated("In -> A -> B -> Out", A=station(first), B=station(second))
    assert found.bottleneck == f"Top.{slow}"


def test_an_overloaded_side_branch_does_not_hide_the_main_line():
    sort = "Router", {"weights": [1, 9]}
    flow = "In -> A -> Sort -> B -> Out, Sort -> Out"
    assert simulated(flow, A=station(2), Sort=sort, B=station(40)).bottleneck == "Top.A"


@pytest.mark.parametrize(
    ("shut", "name"), [(station(0.5, needs="Crew"), "Crew"), (station(0.5, servers=0), "B")]
)
def test_it_is_where_nobody_is_on_duty(shut, name):
    found = simulated("In -> A -> B -> Out", A=station(0.2), B=shut, Crew=("Pool", {"size": 0}))
    assert found.bottleneck == f"Top.{name}"
    assert "nobody on duty" in found.text()


@pytest.mark.parametrize(("cards", "name"), [(1, "Cards"), (8, "B")])
def test_cards_are_the_bottleneck_only_while_they_starve_the_line(cards, name):
    blocks = {"Cards": ("Pool", {"size": cards}), "Gate": ("Seize", {"needs": "Cards"})}
    blocks |= {"A": station(exponential(1)), "B": station(exponential(1.4))}
    assert simulated("In -> Gate -> A -> B -> Out", **blocks).bottleneck == f"Top.{name}"


def test_a_full_belt_is_the_bottleneck():
    belt = "Conveyor", {"places": 2, "time": 4}
    found = simulated("In -> A -> Belt -> B -> Out", A=station(0.5), Belt=belt, B=station(0.6))
    assert found.bottleneck == "Top.Belt"


@pytest.mark.parametrize(("most", "name"), [(20, "B"), (2, "A")])
def test_batches_count_by_how_full_they_are(most, name):
    oven = station(3, batch={"min": 1, "max": most})
    assert simulated("In -> A -> B -> Out", A=oven, B=station(0.85)).bottleneck == f"Top.{name}"


def test_a_queue_before_servers_counts_as_their_line():
    blocks = {"A": station(1.2), "Q": "Queue", "S": ("Server", {"time": 3})}
    found = simulated("In -> A -> Q -> S -> Out", **blocks)
    assert found.bottleneck == "Top.S" and "pile up at A and Q" in found.text()


@pytest.mark.parametrize("kind", KINDS)
def test_speeding_it_up_gains_nearly_the_most(kind):
    assert np.mean([share_of_best_gain(kind, seed) for seed in range(4)]) > 0.8


@pytest.mark.parametrize(("rate", "fewest", "most"), [(1.05, 0, 0), (0.7, 9, 10)])
def test_only_a_plant_that_settles_gets_a_warmup(rate, fewest, most):
    blocks = {"In": ("Source", {"rate": rate}), "W": station(exponential(1))}
    found = [simulated("In -> W -> Out", seed, 5, **blocks) for seed in range(10)]
    assert fewest <= sum(each.suggested_warmup is not None for each in found) <= most
    assert ("overloaded: jobs pile up at W" in found[0].text()) == (rate > 1)


def test_a_full_line_of_limited_length_is_not_overloaded():
    assert "overloaded" not in simulated("In -> A -> Out", A=station(2, capacity=20)).text()


def test_blocks_are_listed_in_the_order_of_the_flow():
    assert list(sesopt.load("conwip").simulate(replications=1, components=True).components)[:4] == [
        f"Line.{name}" for name in ("Orders", "Gate", "Start", "Machine[1]")
    ]
