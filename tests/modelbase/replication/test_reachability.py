import warnings

import pytest

LINE = """
root: Line
entities:
  Line:
    parts: [In, Saw, Drill, Paint, Out]
    couplings:
      - In -> Saw
      - Saw -> Drill
      - Drill -> Paint
      - Paint -> Out
  In: {model: Source, args: {interval: 1, limit: 3}}
  Saw: {model: Station, args: {time: 1}}
  Drill: {model: Station, args: {time: 1}}
  Paint: {model: Station, args: {time: 1}}
  Out: {model: Sink}
"""


def warnings_of(study):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        study.check()
    return [str(each.message).partition(";")[0] for each in caught]


@pytest.mark.parametrize(
    ("coupling", "expected"),
    [
        ("Saw -> Drill", []),
        ("Saw -> Paint", ["study.yaml:7: no job can reach Drill"]),
        (
            "Saw -> Saw",
            [
                "study.yaml:7: no job can reach Drill",
                "study.yaml:14: no job can reach the sink Out",
            ],
        ),
    ],
)
def test_check_warns_of_what_no_job_can_reach(load, coupling, expected):
    assert warnings_of(load(LINE.replace("Saw -> Drill", coupling))) == expected


def test_a_block_that_only_some_designs_use_is_no_mistake(load):
    study = load("""
        root: Line
        entities:
          Line:
            aspects:
              tested: {parts: [In, Test, Out, Bin], couplings: [In -> Test -> Out, Test -> Bin]}
              untested: {parts: [In, Out, Bin], couplings: [In -> Out]}
          In: {model: Source, args: {interval: 1, limit: 3}}
          Test: {model: Router}
          Out: {model: Sink}
          Bin: {model: Sink}
    """)
    assert warnings_of(study) == []


def test_a_copy_that_the_chain_skips_is_reported(load):
    study = load("""
        root: Line
        entities:
          Line:
            multi_aspects:
              n: {of: S, count: 3, parts: [In, Out], couplings: ["In -> S[1] -> S[3] -> Out"]}
          In: {model: Source, args: {interval: 1, limit: 3}}
          S: {model: Station, args: {time: 1}}
          Out: {model: Sink}
    """)
    assert warnings_of(study) == ["study.yaml:7: no job can reach S[2]"]
