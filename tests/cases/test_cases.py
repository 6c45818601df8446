"""The cases against their reference values."""

from dataclasses import replace

import numpy as np
import pytest

import sesopt
from sesopt.cases import files
from sesopt.devs import simulate
from sesopt.devs.flatten import flatten


def samples(study, count):
    rng = np.random.default_rng(1)
    return [study.space.sample(rng) for _ in range(count)]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", files())
def test_every_case_checks_cleanly_and_both_engines_agree(name):
    study = sesopt.load(name)
    assert study.check()["name"] == name
    settings = study._experiment.settings
    if settings.warmup and settings.until:  # a tenth of a long run shows as much
        shorter = replace(settings, until=settings.until / 10, warmup=settings.warmup / 10)
        study._experiment.settings = shorter
    [design] = samples(study, 1)
    fast, reference = (study.simulate(design, replications=1, engine=e) for e in ("fast", "xdevs"))
    assert fast == reference


def test_the_lab_has_the_papers_genes_and_sizes():
    space = sesopt.load("photofinishing").space
    names = [
        "DEP_LOGIN",
        "controller_ls",
        "splicers",
        "controller_pc",
        "operators_ls",
        "operators_pc",
        "filter",
    ]
    assert [gene.name for gene in space.genes] == names
    assert (space.structures, space.designs, space.valid) == (162, 34_992, 20_412)


def test_max_time_is_the_production_time_of_the_minimal_lab():
    assert sesopt.load("photofinishing").simulate().objective == pytest.approx(1 + 2 / 12)


def test_every_order_comes_out_and_every_gene_matters():
    study = sesopt.load("photofinishing")
    assert {study.simulate(design).outputs["orders"] for design in samples(study, 30)} == {200}
    bases = [{**each, "splicers": 1, "operators_ls": 2} for each in samples(study, 12)]

    def changes(base, gene):
        others = ({**base, gene.name: gene.domain.value(at)} for at in (0, 1))
        return len({study.simulate(each).outputs["production_time"] for each in others}) == 2

    for gene in study.space.genes:
        assert any(changes(base, gene) for base in bases), gene


def test_no_more_workstations_work_than_there_are_operators():
    study = sesopt.load("photofinishing")
    events = study.trace({"splicers": 2, "operators_ls": 2, "DEP_LOGIN": "both"}, "DEP_LS")
    phases, most = {}, 0
    for _, instant in events.groupby("time"):
        phases |= dict(zip(instant.component, instant.phase, strict=True))
        most = max(most, list(phases.values()).count("working"))
    assert most == 2


@pytest.mark.parametrize(("eggs", "profit"), [(84, 21.00), (95, 23.48), (98, 23.21), (108, 20.76)])
def test_the_expected_profit_from_eggs(eggs, profit):
    found = sesopt.load("eggs").simulate({"eggs": eggs}, replications=300)
    assert found.objective == pytest.approx(profit, abs=0.01 + np.ptp(found.interval))


def test_of_the_odd_dozens_84_is_confirmed():
    study = sesopt.load("eggs-odd-dozens")
    assert [design["eggs"] for design in study.space] == list(range(12, 200, 24))
    assert study.optimize().best.design == {"eggs": 84}


@pytest.mark.parametrize(
    ("s", "gap", "cost"),
    [
        ([20] * 4, [10] * 4, 2601.5),
        ([2] * 4, [0] * 4, 9060.5),
        ([100] * 4, [100] * 4, 18030.5),
        ([14, 24, 24, 14], [4] * 4, 258.5),
    ],
)
def test_the_beer_games_costs(s, gap, cost):
    assert sesopt.load("beer").simulate({"s": s, "gap": gap}).objective == cost


def test_the_steelworks_loses_no_iron():
    study = sesopt.load("steelworks")
    for design in samples(study, 8):
        tons = study.simulate(design).outputs
        assert tons["blown"] == pytest.approx(tons["steel"] + tons["waste"] + tons["in_transit"])


def test_a_sensible_steelworks_beats_smaller_and_larger_ones():
    def cost(torpedoes, cranes, furnaces):
        design = {"torpedoes": torpedoes, "cranes": cranes, "furnaces": furnaces, "volume": 300}
        return sesopt.load("steelworks").simulate(design).objective

    assert cost(6, 1, 4) < min(cost(2, 1, 4), cost(5, 1, 3), cost(9, 1, 4), cost(5, 3, 6))


def test_the_deceptive_peak():
    assert sesopt.load("deceptive-3").simulate({"x": [0, 0, 0]}).objective == 50


def test_the_flowline_is_large_needs_no_python_and_loses_parts_only_at_its_entrance():
    study = sesopt.load("flowline")
    assert study.space.valid > 10**9 and not list(files()["flowline"].parent.glob("*.py"))
    simulate(model := study.build({f"Station[{n}].places": 0 for n in range(1, 6)}), until=300)
    lost = [each.lost for each in flatten(model).atomics if each.name == "Buffer"]
    assert lost[0] > 0 and lost[1:] == [0] * 4
