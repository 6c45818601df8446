"""What the page reads from a store: the flags that repeat a search, and its best so far."""

from pathlib import Path

import pytest

import sesopt
from sesopt.optimize.search.plan import Plan
from sesopt.optimize.store.writer import Writer
from sesopt.ui.backend.folder import Folder
from sesopt.ui.backend.resuming import check_repeatable, repeating_flags
from sesopt.ui.backend.stores import Stores

NOISY = """
name: noisy
models: [noisy.py]
evaluate: run
constants: {unit: "1"}
parameters:
  x: {min: 0, max: 60}
  word: [a b, "true"]
objective: {minimize: y}
search: {budget: 9}
"""


@pytest.fixture
def noisy(write):
    model = "def run(design, rng):\n    return {'y': design['x'] + rng.normal(0, 1 + design['x'])}"
    write("noisy.py", model)
    return write("noisy.yaml", NOISY)


@pytest.mark.parametrize(
    "flags",
    [
        ["--simulations", "40", "--confirm", "0", "--set", 'word="true"', "--set", 'unit="2"'],
        ["--method", "ga", "--option", "population=4", "--start", "x=50,word=a b", "--seed", "0"],
        ["--method", "exhaustive", "--target", "-1e9", "--stall", "30", "--time-limit", "900"],
    ],
)
def test_a_search_from_a_shell_is_repeated(cli, noisy, flags):
    cli("optimize", noisy, *flags, "--workers", 0)
    first = sesopt.open("noisy.db").run()
    check_repeatable(first, "noisy", Plan(budget=9))
    cli("optimize", noisy, *repeating_flags(first), "--resume", "--workers", 0)
    again = sesopt.open("noisy.db").run(2)
    assert again.settings == first.settings
    assert again.overrides == first.overrides
    assert again.rows() == first.rows()
    assert again.simulations == 0


def test_a_search_that_flags_cannot_repeat_is_refused(noisy):
    def mine(search):
        yield [{"x": 1}]

    study = sesopt.load(noisy)
    search = study.optimize("ga", confirm=0)
    for key, value in (("stall", 3), ("start", [{"x": 1}]), ("options", {"population": 4})):
        with pytest.raises(sesopt.InputError, match=f"now sets {key},"):
            check_repeatable(search, "noisy", Plan("ga", **{key: value}))
    with pytest.raises(sesopt.InputError, match="another study"):
        check_repeatable(search, "other", Plan())
    with pytest.raises(sesopt.InputError, match="only from Python"):
        check_repeatable(study.optimize(mine, confirm=0), "noisy", Plan())


def test_a_search_in_an_old_store_has_its_flags():
    search = sesopt.open(Path(__file__).parents[1] / "fixtures/format-1.db").run()
    check_repeatable(search, search.name, Plan())
    assert repeating_flags(search)[:2] == ["--method", search.settings["method"]]


def test_a_running_noisy_search_has_one_best_so_far(noisy, monkeypatch):
    save_result = Writer.save_result
    stores = Stores(Folder(Path.cwd()))
    seen = []

    def save_and_look(writer, result):
        save_result(writer, result)
        if result.stopped == "unfinished" and result.estimates:
            writer.flush()
            stores.refresh("noisy.db")
            seen.append((stores.course, dict(result.best.design)))
            if len(seen) == 5:
                raise KeyboardInterrupt

    monkeypatch.setattr(Writer, "save_result", save_and_look)
    with pytest.raises(sesopt.Interrupted):
        sesopt.load(noisy).optimize(simulations=1000, store="noisy.db")
    for course, methods_leader in seen:
        assert course.best.design == course.leaders[0].design == methods_leader
        assert course.best.objective == course.chart["data"][-1]["y"][-1]
