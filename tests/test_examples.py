import runpy
import sys
from pathlib import Path

import pytest

import sesopt

EXAMPLES = Path(__file__).parents[1] / "examples"


def test_the_library_example():
    result = runpy.run_path(str(EXAMPLES / "library.py"))["result"]
    assert result.best.design["make"] == "Sturdy" and Path("pumps.html").exists()


def test_exhaustive_against_ga():
    found = runpy.run_path(str(EXAMPLES / "exhaustive_against_ga.py"))["comparison"].to_dict()
    assert (found["reference"], found["designs"], found["simulations"]) == ("exhaustive", 201, 1005)


def test_the_simpy_model():
    assert sesopt.load(EXAMPLES / "simpy" / "study.yaml").optimize(confirm=80).best.design == {
        "tellers": 5
    }


def test_the_outside_program():
    result = sesopt.load(EXAMPLES / "command" / "study.yaml").optimize(confirm=0, workers=2)
    assert result.best.design == {"papers": 100}


def command(code):
    written = {"evaluate": {"command": [sys.executable, "-c", code, "$HOME; exit 1"]}}
    return sesopt.load({**written, "root": "T", "entities": {"T": {"variables": {"v": 7}}}})


def test_a_command_gets_the_tree_and_meets_no_shell():
    code = """if True:
        import json, sys
        variables = json.load(sys.stdin)["pes"]["variables"]
        print("a banner")
        print(json.dumps({**variables, "arg": sys.argv[1]}))
    """
    assert command(code).simulate().outputs == {"v": 7, "arg": "$HOME; exit 1"}


@pytest.mark.parametrize(
    ("code", "message"),
    [("exit('no licence')", "exit code 1: no licence"), ("print(5)", "must print a JSON object")],
)
def test_a_command_that_fails_is_explained(code, message):
    with pytest.raises(sesopt.RunError, match=message):
        command(code).simulate()


def test_the_lab_in_python_has_the_designs_and_the_scores_of_its_study_file():
    in_python = runpy.run_path(str(EXAMPLES / "lab_in_python.py"))["study"]
    in_yaml = sesopt.load("photofinishing")
    designs = list(in_yaml.space)
    assert len(designs) == 20_412
    assert {frozenset(each.items()) for each in in_python.space} == {
        frozenset(each.items()) for each in designs
    }
    for design in designs[::997]:
        assert in_python.simulate(design).objective == in_yaml.simulate(design).objective
