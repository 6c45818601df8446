"""A resumed run equals a fresh one after any edit, and repeats no more than the edit needs."""

import os
import sqlite3
import sys
import time
import warnings
from contextlib import closing
from functools import partial
from pathlib import Path

import pytest

import sesopt
from tests.optimize.store.test_store import edit
from tests.studies import numeric, whole

pytestmark = pytest.mark.filterwarnings("ignore::sesopt.StudyWarning")


def run(**more):
    settings = {"store": "s.db", "resume": True, "method": "exhaustive", "confirm": 0}
    return sesopt.load("s.yaml").optimize(**settings | more)


def is_current(result):
    return result.table.equals(run(store=None, resume=False).table)


@pytest.mark.parametrize(
    ("name", "old", "new", "simulations"),
    [
        ("s.yaml", "wage: 20", "wage: 25", 0),
        ("s.yaml", "rent: 2", "rent: 3", 0),
        ("s.yaml", "{min: 1, max: 6}", "{min: 1, max: 8}", 0),
        ("s.yaml", "<= clerks", "<= clerks\n      - clerks > 1", 0),
        ("s.yaml", "count: {min: 1, max: 1}", "count: {min: 1, max: 2}", 2 * 15),
        ("s.yaml", "minutes: 0.5", "minutes: 0.4", 2),
        ("s.yaml", "mean: 0.25", "mean: 0.3", 2 * 5),
        ("models.py", "def counter", "# A till.\ndef counter", 0),
        ("models.py", "def counter", "def unused():\n    return 1\ndef counter", 0),
        ("models.py", '"mean": minutes', '"mean": 2 * minutes', 2 * 5),
    ],
)
def test_an_edit_costs_only_the_models_that_it_changes(shop, name, old, new, simulations):
    shop.rename("s.yaml")
    edit("s.yaml", "max: 4}", "max: 1}")
    first = run()
    assert (first.designs, first.simulations) == (6 * 5, 2 * 5)
    assert old in Path(name).read_text()
    edit(name, old, new)
    resumed = run()
    assert resumed.simulations == simulations and is_current(resumed)
    assert simulations or f"reused {resumed.reused}" in str(resumed)


STUDY = """
{head}
parameters: {{a: [1, 2]}}
objective: {{minimize: y}}
"""
IN_PYTHON = "models: [model.py]\nevaluate: run\n"
READ = "float(open('{}').read())"


@pytest.mark.parametrize(
    ("file", "value", "data"),
    [
        ("d/x.txt", READ.format("d/x.txt"), ""),
        ("d/x.txt", "float(__import__('numpy').loadtxt('d/x.txt'))", ""),
        ("d/x.txt", "float(__import__('os').popen('cat d/x.txt').read())", ""),
        ("d/e/x.txt", "float(__import__('os').popen('cat d/e/x.txt').read())", "data: [d/**]"),
        ("d/e/x.txt", "float(__import__('os').popen('cat d/e/x.txt').read())", "data: [d/*]"),
        ("d/x.txt", "float(__import__('os').popen('cat l/m/x.txt').read())", "data: [l]"),
        ("late.py", "__import__('importlib').import_module('la' + 'te').X", ""),
    ],
)
@pytest.mark.parametrize("workers", [0, 1])
def test_whatever_a_model_reads_counts(write, file, value, data, workers):
    write(file, "X = 1" if file.endswith(".py") else "1")
    Path("l").mkdir()
    Path("l/m").symlink_to("../d")
    write("s.yaml", STUDY.format(head=IN_PYTHON + data))
    write("model.py", f"def run(design, rng):\n    return {{'y': design['a'] * {value}}}")
    assert run(workers=workers).best.objective == 1 and run().simulations == 0
    edit(file, "1", "3")
    assert run(workers=workers).best.objective == 3


def test_a_file_that_a_model_has_cached_counts_for_later_designs_too(write):
    write("x.txt", "1")
    write("s.yaml", STUDY.format(head=IN_PYTHON))
    model = """
        import functools
        rate = functools.cache(lambda: float(open("x.txt").read()))
        def run(design, rng):
            return {"y": design["a"] * rate()}
    """
    write("model.py", model)
    run()
    edit("x.txt", "1", "3")
    assert list(run().table["objective"]) == [3, 6]


@pytest.mark.parametrize(
    "command",
    [
        [sys.executable, "-m", "sim"],
        ["sh", "-c", f"{sys.executable} sim.py"],
        [sys.executable, "sim.py", "--config=c.txt"],
    ],
    ids=["module", "shell", "option"],
)
def test_a_program_may_read_the_whole_folder(write, command):
    write("c.txt", "1")
    write("sim.py", """print('{"y": %s}' % (2 * int(open("c.txt").read())))""")
    write("s.yaml", STUDY.format(head=f"evaluate: {{command: {command}}}"))
    run().report("report.html")
    assert run().simulations == 0
    edit("c.txt", "1", "3")
    assert run().best.objective == 6
    edit("sim.py", "2 *", "4 *")
    assert run().best.objective == 12


def test_a_change_to_the_kernel_retires_results(shop, monkeypatch):
    shop.rename("s.yaml")
    run(budget=1)
    monkeypatch.setattr("sesopt.modelbase.replication.dependence.own_code", lambda *_: "edited")
    assert run(budget=1).simulations == 2


class Scaled:
    def __init__(self, factor):
        self.factor = factor

    def __call__(self, design):
        return self.factor * design["a"]

    def method(self, design):
        return self(design)


@pytest.mark.parametrize(
    "make",
    [Scaled, lambda k: Scaled(k).method, lambda k: partial(lambda k, d: k * d["a"], k)],
    ids=["object", "method", "partial"],
)
def test_an_object_counts_with_its_state(make):
    results = [numeric(make(k), {"a": [1]}).optimize(store="s.db", resume=True) for k in (1, 1, 2)]
    assert [(each.simulations, each.best.objective) for each in results] == [(1, 1), (0, 1), (1, 2)]


def test_a_design_is_tried_again_once_its_limit_is_raised(shop):
    shop.rename("s.yaml")
    edit("s.yaml", "seed: 1", "seed: 1, max_events: 5")
    with pytest.raises(sesopt.RunError):
        run(budget=1)
    edit("s.yaml", "max_events: 5", "max_events: 50000")
    assert run(budget=1).failed == 0


def test_a_reader_neither_delays_a_run_nor_costs_it_a_result():
    study = numeric(lambda design: design["a"], {"a": whole(1, 300)})
    study.optimize(store="s.db", method="exhaustive", budget=10)
    with closing(sqlite3.connect("s.db", isolation_level=None)) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM replications").fetchone()
        started = time.monotonic()
        with warnings.catch_warnings(record=True, action="always") as said:
            study.optimize(store="s.db", method="exhaustive", resume=True)
        assert time.monotonic() - started < 30 and "s.db.pending" in str(said[-1].message)
        assert sesopt.open("s.db").run().designs == 300
    assert study.optimize(store="s.db", method="exhaustive", resume=True).simulations == 0
    assert os.listdir() == ["s.db"]


def test_check_warns_of_a_generator_that_outlives_a_replication(write, cli):
    write("s.yaml", STUDY.format(head=IN_PYTHON))
    write(
        "model.py",
        "import random\nR = random.Random(1)\nrun = lambda design, rng: {'y': R.random()}",
    )
    done = cli("check", "s.yaml", "--json")
    assert done.json["reproducible"] is False and "not reproducible" in done.err
    write("model.py", "run = lambda design, rng: {'y': rng.random()}")
    assert cli("check", "s.yaml", "--json").json["reproducible"] is True


def test_arguments_that_cannot_be_told_apart_are_not_taken_as_equal(write):
    model = """
        from sesopt.modelbase import Source
        def gaps(x):
            return (x for _ in range(3))
        def door(gaps):
            return Source(interval=1, limit=sum(gaps))
    """
    write("model.py", model)
    head = "models: [model.py]\nroot: D\nentities: {D: {model: door, args: {gaps: =gaps(a)}}}"
    write("s.yaml", STUDY.format(head=f"{head}\noutputs: {{y: D.count}}"))
    assert list(run().table["objective"]) == [3, 6]


@pytest.mark.parametrize(
    ("value", "change"),
    [
        ("float(LINK.read_text())", "ln -sf three.txt link.txt"),
        ("float(open('down/../x.txt').read())", "echo 3 > d/x.txt"),
        ("float(subprocess.check_output(['sh', 'sim.sh']))", "echo echo 3 > sim.sh"),
        (
            "float(linecache.getline('one.txt', 1)) + bool(linecache.clearcache())",
            "echo 3 > one.txt",
        ),
        ("late()", "echo X = 3 > optional.py"),
    ],
)
def test_roundabout_ways_to_a_file_count(write, value, change):
    os.system("mkdir -p d/e; ln -s d/e down; ln -s one.txt link.txt; echo echo 1 > sim.sh")
    os.system("echo 1 > one.txt; echo 1 > d/x.txt; echo 3 > three.txt")
    model = f"""
        import importlib, linecache, pathlib, subprocess
        LINK = pathlib.Path("link.txt").resolve()
        def late():
            try:
                importlib.invalidate_caches()
                return importlib.import_module("opt" + "ional").X
            except ImportError:
                return 1
        def run(design, rng):
            return {{"y": design["a"] * ({value})}}
    """
    write("model.py", model)
    write("s.yaml", STUDY.format(head=IN_PYTHON + "data: []"))
    assert run().best.objective == 1 and run().simulations == 0
    os.system(change)
    assert run().best.objective == 3


@pytest.mark.parametrize("head", [IN_PYTHON, "evaluate: {command: [sh, sim.sh]}"])
def test_no_output_replaces_a_file_that_is_read_but_not_listed(write, cli, head):
    write("x.csv", "1")
    write("sim.sh", """echo '{"y":' $(cat x.csv) '}'""")
    write("model.py", f"run = lambda design, rng: {{'y': {READ.format('x.csv')}}}")
    write("s.yaml", STUDY.format(head=head))
    run()
    cli("optimize", "s.yaml", "--store", "s.db", "--resume", "--table", "x.csv", expect=2)
    assert Path("x.csv").read_text() == "1"
