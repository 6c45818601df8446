import json
import resource
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

import sesopt
from tests.studies import numeric, whole

FIXTURES = Path(__file__).parents[2] / "fixtures"
FILES = {
    "s.yaml": """
        models: [model.py]
        data: [rates.txt]
        evaluate: run
        constants: {weight: 2, scale: 3}
        parameters: {a: {min: 1, max: 6}}
        simulation: {replications: 2, seed: 1}
        outputs: {z: scale * y}
        objective: {minimize: weight * z}
        search: {confirm: 0}
    """,
    "model.py": """
        from pathlib import Path
        def run(design, rng):
            from lib.helper import BASE
            return {"y": BASE + float(Path("rates.txt").read_text()) * design["a"] + rng.random()}
    """,
    "lib/helper.py": "BASE = 1",
    "rates.txt": "0.5",
}


@pytest.fixture
def run(write):
    for name, text in FILES.items():
        write(name, text)
    return lambda **more: sesopt.load("s.yaml").optimize(
        **{"store": "s.db", "resume": True, **more}
    )


def edit(name, old, new):
    Path(name).write_text(Path(name).read_text().replace(old, new))


@pytest.mark.parametrize(
    ("change", "simulations"),
    [
        (("weight: 2", "weight: 5"), 0),
        (("minimize", "maximize"), 0),
        (("seed: 1", "seed: 1, timeout: 60"), 0),
        (("models:", "# a comment\nmodels:"), 0),
        (("replications: 2", "replications: 3"), 6),
    ],
)
def test_what_does_not_determine_outputs_reuses_them(run, change, simulations):
    assert run().simulations == 12
    edit("s.yaml", *change)
    resumed = run()
    assert resumed.simulations == simulations
    assert resumed.table.equals(run(store=None, resume=False).table)


@pytest.mark.parametrize(
    "change",
    [
        ("s.yaml", "scale: 3", "scale: 4"),
        ("s.yaml", "seed: 1", "seed: 2"),
        ("s.yaml", "scale * y", "scale + y"),
        ("model.py", "BASE +", "BASE -"),
        ("lib/helper.py", "1", "2"),
        ("rates.txt", "0.5", "0.6"),
    ],
    ids=str,
)
def test_an_edit_retires_the_old_results_and_keeps_them(run, change):
    before = run()
    edit(*change)
    with pytest.warns(sesopt.StudyWarning, match="old results in the store do not apply"):
        after = run()
    assert after.simulations == 12 and after.best.objective != before.best.objective
    edit(change[0], change[2], change[1])
    assert run().simulations == 0


def test_a_data_file_that_changes_after_loading_stops_the_run(run):
    study = sesopt.load("s.yaml")
    edit("rates.txt", "0.5", "0.75")
    with pytest.raises(sesopt.RunError, match=r"rates\.txt has changed"):
        study.optimize(store="s.db")


@pytest.mark.filterwarnings("ignore:.*old results")
def test_models_given_as_objects_are_fingerprinted_by_their_code():
    def simulations(factor):
        return (
            numeric(lambda d: factor * d["a"], {"a": [1, 2]})
            .optimize(store="s.db", resume=True)
            .simulations
        )

    assert [simulations(factor) for factor in (1, 1, 2)] == [2, 0, 2]


def test_a_larger_budget_another_method_and_a_second_compare_reuse_simulations(run):
    assert run(method="random", budget=2).simulations == 4
    assert run(method="random", budget=5).simulations == 6
    assert run(resume=False, budget=1).simulations == 2
    compare = lambda: sesopt.load("s.yaml").compare("ga", repeats=2, store="s.db", resume=True)  # noqa: E731
    assert compare().to_dict()["simulations"] <= 2 and compare().to_dict()["simulations"] == 0


def test_a_store_reads_back_whole_without_the_models(run):
    result = run(confirm=60)
    Path("model.py").unlink()
    [stored] = sesopt.open("s.db").runs
    assert stored.to_dict() == result.to_dict() and stored.table.equals(result.table)
    assert str(stored) == str(result)


def test_failed_designs_stay_failed_until_they_are_retried():
    study = numeric(
        lambda d: d["a"] if d["a"] < 3 or Path("mended").exists() else 1 / 0, {"a": whole(1, 4)}
    )
    assert study.optimize(store="s.db").failed == 2
    Path("mended").touch()
    assert study.optimize(store="s.db", resume=True).failed == 2
    retried = study.optimize(store="s.db", retry_failed=True)
    assert (retried.failed, retried.simulations) == (0, 2)


@pytest.mark.parametrize(("format", "limit"), [(1, None), (2, 200), (3, 200)])
def test_a_store_of_a_released_format_opens_whole(format, limit, monkeypatch):
    monkeypatch.setattr("sesopt.study.branches_of", lambda *_: [])  # those runs compared none
    shutil.copy(FIXTURES / f"format-{format}.db", "old.db")
    expected = json.loads((FIXTURES / f"format-{format}.json").read_text())
    result = sesopt.open("old.db").run(1)
    assert result.best.design == expected["best"]["design"]
    assert list(result.best.interval) == expected["best"]["interval"]
    assert result.rows() == expected["table"] and result.failed == 1
    assert "Runners-up" in result.report("old.html").read_text(encoding="utf-8")
    study = sesopt.load(FIXTURES / "format-1.yaml")
    resumed = study.optimize(simulations=limit, store="old.db", resume=True)
    # Under a limit, today's `auto` sizes some samples otherwise than that release did.
    assert resumed.simulations <= (limit or 0) / 4 and resumed.reused > 3 * resumed.simulations


def test_a_session_that_a_released_version_left_open_goes_on():
    shutil.copy(FIXTURES / "format-3.db", "old.db")
    expected = json.loads((FIXTURES / "format-3.json").read_text())
    with sesopt.load(FIXTURES / "format-3-told.yaml").session("old.db") as session:
        trials = session.ask()
        assert [trial.id for trial in trials] == expected["open_trials"]
        for trial in trials:
            session.tell(trial, {"wait": 9})
        assert session.ask() == []
        best = session.result().best
    # The stored waits are 6 / speed, plus the replication's number.
    assert (best.design, best.objective) == ({"speed": 2}, 5.5)


def sql(statement):
    with closing(sqlite3.connect("s.db")) as database:
        return database.execute(statement).fetchall()


def scribble(data):
    Path("s.db").write_bytes(data)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda _: sql("PRAGMA user_version = 99"), "format 99, newer"),
        (lambda _: sql("PRAGMA application_id = 0"), "not a sesopt store"),
        (lambda _: scribble(b"my notes\n" * 50), "not a sesopt store"),
        (lambda _: scribble(b"\n"), "not a sesopt store"),
        (lambda data: scribble(data[: len(data) // 2]), "corrupt"),
        (lambda data: scribble(data[:4096] + b"\xff" * (len(data) - 4096)), "corrupt"),
    ],
)
def test_a_store_that_cannot_be_used_is_refused_and_left_alone(run, spoil, message):
    run()
    spoil(Path("s.db").read_bytes())
    before = Path("s.db").read_bytes()
    for use in (run, lambda: sesopt.open("s.db")):
        with pytest.raises(sesopt.InputError, match=message):
            use()
    assert Path("s.db").read_bytes() == before


def test_a_full_disk_is_a_clear_error_and_harms_nothing(run, cli):
    run()
    edit("s.yaml", "replications: 2", "replications: 500")
    room = Path("s.db").stat().st_size + 8192
    limit = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))  # noqa: E731
    failed = cli("optimize", "s.yaml", "--resume", expect=1, preexec_fn=limit)
    assert "disk" in failed.err and "Traceback" not in failed.err
    assert sql("PRAGMA integrity_check") == [("ok",)] and sesopt.open("s.db").run(1).designs == 6


def test_two_runs_share_a_store(run):
    edit("s.yaml", "max: 6", "max: 1500")
    command = [sys.executable, "-m", "sesopt", "optimize", "s.yaml", "--method", "exhaustive"]
    processes = [subprocess.Popen(command, stdout=subprocess.DEVNULL) for _ in range(2)]
    assert [process.wait() for process in processes] == [0, 0]
    assert [each.designs for each in sesopt.open("s.db").runs] == [1500, 1500]
    assert sql("SELECT count(*) FROM replications") == [(3000,)]
