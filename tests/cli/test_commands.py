import csv
import json
import shlex
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from sesopt.optimize.methods.registry import METHODS
from tests.studies import SHOP, SHOP_MODELS


def rows(name):
    with open(name, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_check(cli, shop):
    checked = cli("check", shop, "--json").json
    assert (checked["structures"], checked["designs"], checked["valid"]) == (14, 750, 722)
    assert checked["genes"][0].items() >= {"name": "tills", "domain": {"min": 1, "max": 4}}.items()
    dot = cli("check", shop, "--format", "dot").out
    assert dot.startswith("digraph") and dot.count("black:invis:black:invis:black") == 1


def test_prune_exports(cli, shop):
    for ending in ("json", "xml", "dot"):
        cli(
            "prune",
            shop,
            "--set",
            "tills=2",
            "--set",
            "Till[1].kind=SelfService",
            "-o",
            f"pes.{ending}",
        )
    assert json.loads(Path("pes.json").read_text())["design"]["Till[2].kind"] == "SelfService"
    till = ElementTree.parse("pes.xml").find(".//entity[@name='Till[2]']")
    assert till.find("arg").attrib == {"name": "minutes", "value": "0.6"}
    assert Path("pes.dot").read_text().count("dashed") == 9


def test_json_is_alone_on_standard_output_even_if_a_model_prints(cli, shop, write):
    noise = "\n    print('made'); import os; os.write(1, b'raw')\n    return"
    write("models.py", "print('imported')" + SHOP_MODELS.replace("\n    return", noise))
    assert set(cli("simulate", shop, "--json").json) >= {"design", "outputs", "objective"}
    done = cli("optimize", shop, "--budget", 5, "--confirm", 0, "--json", "--table", "t.csv")
    # Two of the designs differ only in clerks, and so share their model's replications.
    assert (done.json["designs"], done.json["simulations"], done.json["failed"]) == (5, 8, 0)
    assert min(float(row["objective"]) for row in rows("t.csv")) == done.json["best"]["objective"]
    assert "made" in done.err and "best" in done.err and Path("shop.db").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("check photofinshing", "did you mean 'photofinishing'"),
        (
            "simulate shop.yaml --set clerks=9",
            "shop.yaml:7: cannot set clerks: 9 is outside the domain 1 to 6",
        ),
        ("simulate shop.yaml --set clerk=2", "did you mean 'clerks'"),
        ("simulate shop.yaml --set clerks", "NAME=VALUE"),
        ("optimize shop.yaml --method ga --option selection=best", "tournament, roulette"),
        ("optimize shop.yaml --table shop.yaml", "will not be overwritten"),
        ("optimize shop.yaml --report nowhere/r.html", "does not exist"),
        ("optimize shop.yaml --store shop.yaml", "not a sesopt store"),
        ("compare shop.yaml --grid size=1,2", "unknown option 'size'"),
        ("report missing.db", "no such store"),
    ],
)
def test_bad_input_exits_with_2_and_no_traceback(cli, shop, arguments, message):
    failed = cli(*arguments.split(), expect=2)
    assert message in failed.err and "Traceback" not in failed.err
    assert shop.read_text() == SHOP.lstrip()


def test_an_exception_in_a_model_says_where_and_how_to_get_it_again(cli, shop, write):
    broken = """
        from sesopt.modelbase import Server

        class counter(Server):
            def __init__(self, name, minutes):
                super().__init__(name, time=minutes)

            def deltint(self):
                super().deltint()
                return 1 / (3 - self.count)
    """
    write("models.py", broken)
    first = cli("optimize", "shop.yaml", expect=1).err
    assert "in Shop.Checkout.Till[" in first and "at simulation time" in first
    assert "return 1 / (3 - self.count)" in first and "kernel.py" not in first
    again = shlex.split(first.partition("reproduce it with: sesopt")[2])
    assert (
        "ZeroDivisionError" in cli(*again, "--trace", "t.csv", "--component", "Till", expect=1).err
    )
    assert {row["component"].partition("[")[0] for row in rows("t.csv")} == {"Shop.Checkout.Till"}


def test_exported_text_does_not_become_a_formula(cli, write):
    write("m.py", "def f(d, rng): return {'y': -1, '@note': '+cmd'}")
    write(
        "s.yaml",
        "{models: m.py, evaluate: f, objective: {minimize: y}, parameters: {a: ['=1+1', '-x']}}",
    )
    cli("optimize", "s.yaml", "--workers", 0)
    Path("m.py").unlink()
    cli("export", "s.db", "-o", "out.csv")
    assert [(row["a"], row["'@note"], row["y"]) for row in rows("out.csv")] == [
        ("'=1+1", "'+cmd", "-1"),
        ("'-x", "'+cmd", "-1"),
    ]
    assert cli("export", "s.db", "--json").json["table"][0]["a"] == "=1+1"


def test_compare_prints_the_papers_table(cli):
    flags = "--methods ga,random --grid ga.population=4,8 --repeats 3 --budget 8"
    flags += " --start eggs=0 --table runs.csv"
    out = cli("compare", "eggs-dozens", *flags.split()).out
    assert "Within 1%" in out and "ga population=8" in out and "Kruskal-Wallis" in out
    assert len(rows("runs.csv")) == 9


def test_new_writes_a_study_that_runs_and_fits_its_schema(cli):
    cli("new", "shop")
    assert cli("optimize", "shop/study.yaml", "--budget", 12, "--confirm", 0, "--json").json[
        "feasible"
    ]
    schema = json.loads(Path("shop/study.schema.json").read_text())
    assert "multi_aspects" in schema["$defs"]["Entity"]["properties"]
    assert "--force" in cli("new", "shop", expect=2).err


def test_cases_and_methods_are_listed(cli):
    assert {"photofinishing", "flowline"} <= {
        each["name"] for each in cli("cases", "--json").json["cases"]
    }
    listed = cli("methods").out
    assert all(f"{name}: " in listed for name in METHODS) and "population=20" in listed


def test_help_and_workers_do_not_import_the_heavy_libraries():
    def loaded(module):
        code = f"import sys, {module}; print(*sys.modules)"
        return set(subprocess.check_output([sys.executable, "-c", code], text=True).split())

    assert "numpy" not in loaded("sesopt.cli")
    assert not {"pandas", "scipy", "plotly", "distributed"} & loaded("sesopt.study")
    assert "pydantic" not in loaded("sesopt.optimize.executors.worker")
