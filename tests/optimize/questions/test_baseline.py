"""The gain over today's design, and constants and genes that are set."""

import pytest

import sesopt
from sesopt.optimize.search.budget import Budget, RunBudget
from tests.studies import numeric, whole

X = {"x": whole(0, 4)}


def noisy(design, rng):
    """The common noise is large, so only a paired interval is narrow."""
    common, own = rng.normal(size=5)[0], rng.normal(size=5)[design["x"]]
    return 100 + 3 * abs(design["x"] - 3) + 10 * common + own


def test_the_gain_is_paired_and_its_interval_holds_the_truth():
    held = 0
    for seed in range(20):
        study = numeric(noisy, X, baseline={"x": 0}, simulation={"replications": 5, "seed": seed})
        result = study.optimize(simulations=300)
        low, high = result.baseline.behind_interval
        held += low <= 9 - 3 * abs(result.best.design["x"] - 3) <= high
        assert high - low < 3
        assert result.simulations <= 300
    assert held >= 17


def test_on_fewer_replications_the_gain_adds_up_and_covers(monkeypatch):
    monkeypatch.setattr(RunBudget, "for_baseline", lambda _: Budget(8))
    held = 0
    for seed in range(40):
        settings = {"replications": 2, "seed": seed}
        study = numeric(noisy, X, baseline={"x": 0}, constraints=["y < 150"], simulation=settings)
        result = study.optimize("exhaustive", simulations=200)
        best, todays = result.best, result.baseline
        assert todays.replications == 8 < best.replications
        assert todays.objective - best.objective == pytest.approx(todays.behind)
        low, high = todays.behind_interval
        held += low <= 9 - 3 * abs(best.design["x"] - 3) <= high
        assert high - low < 6  # unpaired, it would be about 15
    assert held >= 35


def test_an_unconfirmed_winner_has_the_figures_of_the_comparison():
    result = numeric(noisy, X, baseline={"x": 0}).optimize(simulations=300, confirm=0)
    assert result.baseline.first_replication == result.best.first_replication > 0
    assert result.baseline.objective - result.best.objective == pytest.approx(
        result.baseline.behind
    )
    assert "It was not confirmed" in str(result)


@pytest.mark.parametrize(
    "sense, gain", [("minimize", "falls by 3 €, or 23%"), ("maximize", "rises by 1 €, or 7.7%")]
)
def test_the_summary_leads_with_the_gain(sense, gain):
    labels = {"objective": {"label": "Money", "unit": "€"}}
    result = numeric(lambda d: 10 + d["x"], X, sense, baseline={"x": 3}, labels=labels).optimize()
    assert str(result).startswith(f"The best design gains over today's: Money {gain}.")
    assert {"design", "behind", "behind_interval", "tied"} <= result.to_dict()["baseline"].keys()


def test_each_objective_has_its_own_gain():
    aims = {"cost": {"minimize": "a"}, "speed": {"maximize": "b"}}
    study = numeric(
        lambda d: {"a": 10 + d["x"] ** 2, "b": 10 + d["x"]}, X, objectives=aims, baseline={"x": 0}
    )
    result = study.optimize()
    assert result.best.design == {"x": 2}
    assert "The compromise is a loss against today's: cost rises by 4, or 40%.\n" in str(result)
    assert "gains over today's: speed rises by 2, or 20%.\n" in str(result)


BAYS = """
root: Wash
constants: {most: 3}
entities:
  Wash:
    multi_aspects: {bays: {of: Bay, count: COUNT, copies: unordered}}
    conditions: [count(Tunnel) < 2]
  Bay: {specializations: {kind: [Brushes, Tunnel]}}
  Brushes: {}
  Tunnel: {}
evaluate: score
objective: {minimize: y}
"""


def score(design, rng):
    kinds = sorted(value for name, value in design.items() if name.endswith("kind"))
    return {"y": float(kinds != ["Brushes", "Tunnel"])}


def test_an_added_copy_is_not_shown_as_a_changed_one(load):
    text = BAYS.replace("COUNT", "{min: 1, max: 3}")
    study = load(text + 'baseline: {bays: 1, "Bay[1].kind": Tunnel}', score=score)
    rows = [line.split() for line in str(study.optimize()).splitlines()[3:6]]
    assert rows[:2] == [["bays", "1", "2"], ["Bay[1].kind", "-", "Brushes"]]
    assert rows[2][:2] == ["As", "today:"]


def test_a_baseline_may_break_a_condition_and_is_then_marked(load):
    todays = 'baseline: {"Bay[1].kind": Tunnel, "Bay[2].kind": Tunnel}'
    study = load(BAYS.replace("COUNT", "2") + todays, score=score)
    assert "breaks the condition count(Tunnel) < 2" in str(study.optimize())
    assert "breaks the condition count(Tunnel) < 2" in study.simulate(study.baseline).text()
    assert "breaks" not in study.simulate().text()


def test_a_constant_may_remove_genes_of_the_baseline(load):
    kinds = {f"Bay[{n}].kind": "Brushes" for n in (1, 2, 3)}
    study = load(BAYS.replace("COUNT", "=most") + f"baseline: {kinds}", score=score)
    assert study.with_values({"most": 2}).optimize().baseline.behind == 1
    assert len(study.simulate({**study.baseline, "most": 2}).design) == 2
    swept = study.whatif(sweep={"most": [1, 2]}).scenarios
    assert [len(each["design"]) for each in swept] == [3, 1, 2]


def test_a_fixed_gene_overrides_the_files_start_but_not_its_baseline():
    genes, start = {"x": whole(0, 4), "z": whole(0, 4)}, {"start": [{"x": 3, "z": 4}]}
    study = numeric(lambda d: d["x"] + d["z"], genes, search=start, baseline={"x": 1, "z": 4})
    result = study.with_values({"z": 2}).optimize("ga")
    assert list(result.table.loc[0, ["x", "z"]]) == [3, 2]
    assert set(result.table["z"]) == {2}
    assert (result.best.design, result.baseline.behind) == ({"x": 0, "z": 2}, 3)
    assert str(result).startswith("Unlike in the study file, z = 2.")
    assert result.to_dict()["overrides"] == {"z": 2}


def test_a_constant_must_keep_its_kind():
    study = numeric(lambda d: 0, X, constants={"rate": 2})
    with pytest.raises(sesopt.InputError, match="cannot set rate to 'fast': it is a number"):
        study.with_values({"rate": "fast"})
