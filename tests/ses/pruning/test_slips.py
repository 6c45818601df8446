"""Expressions that do not say what they seem to: each gets its meaning, or a warning."""

import pytest

import sesopt
from sesopt import cases

pytestmark = pytest.mark.filterwarnings("error")

CAR = """
    root: Car
    constants: {wanted: Elektric, limit: 9}
    parameters:
      seats: {min: 2, max: 5}
      extras: {subset: [radio, roof]}
      seat: {assign: [Ann], to: [front, back]}
      size: ["1", "2"]
    conditions: ["%s"]
    entities:
      Car:
        specializations: {engine: [Petrol, Electric]}
        multi_aspects: {wheels: {of: Wheel, count: 2, copies: distinct, parts: [Spare]}}
      Wheel: {parameters: {rim: [steel, alloy]}}
      Spare: {specializations: {spare: [Full, none]}}
      Petrol: {}
      Electric: {}
      Full: {}
"""


@pytest.mark.parametrize(
    ("condition", "warning"),
    [
        ("engine != 'Elektric'", "did you mean 'Electric'"),
        ("Car.engine in ['Petrol', 'Diesel']", "never 'Diesel'"),
        ("engine == wanted", "did you mean 'Electric'"),
        ("engine == 'Petrol' or 'Electric'", "alone is always true"),
        ("seats > 5", "seats is from 2 to 5"),
        ("seats == 7", "never 7"),
        ("size == 1", "did you mean '1'"),
        ("rim == 'steel'", "rim is a list"),
        ("'aloy' in rim", "did you mean 'alloy'"),
        ("all(each != 'stel' for each in rim)", "did you mean 'steel'"),
        ("Wheel[1].rim == 'stel'", "did you mean 'steel'"),
        ("'rof' in extras", "did you mean 'roof'"),
        ("seat['Ann'] == 'Front'", "did you mean 'front'"),
        ("'Bob' in seat", "a key of seat is never 'Bob'"),
        ("extras == ['roof', 'radio']", "keeps the order"),
        ("seats == 2 or 3", "3 alone is always true"),
        ("engine == ('Petrol' or 'Electric')", "is just 'Petrol'"),
        ("extras == ('radio',)", "never equals a tuple"),
        ("seat == {'Ann': 'frnt'}", "did you mean 'front'"),
        ("not spare", "true even if it is 'none'"),
    ],
)
def test_a_slip_is_named_with_its_line(load, condition, warning):
    with pytest.warns(sesopt.StudyWarning, match=f"study.yaml:8: .*{warning}"):
        load(CAR % condition)


@pytest.mark.parametrize(
    "condition",
    ["seats <= 9", "seats > limit", "seats == 3.0", "rim[0] == 'steel'", "spare == 'none'"],
)
def test_a_sound_condition_brings_no_warning(load, condition):
    assert load(CAR % condition).space.designs == 4 * 4 * 2 * 2 * 2 * 4 * 2


def test_no_bundled_case_has_a_slip():
    assert all(sesopt.load(name).space.genes is not None for name in cases.files())


SHOP = """
    root: Shop
    entities:
      Shop:
        aspects:
          rented: {parts: [S, D], couplings: [S -> D], variables: {capital: 0}}
          owned: {parts: [S, D], couplings: [S -> D], variables: {capital: 30}}
      S: {model: Source, args: {interval: 1, limit: 10}}
      D: {model: Sink, specializations: {kind: [Plain]}}
      Plain: {}
    outputs: {rent: "%s", which: Shop}
    objective: {minimize: rent + capital}
"""


@pytest.mark.parametrize("test", ["Shop == 'rented'", "Shop in {'rented'}", "Shop != 'owned'"])
def test_in_an_output_an_entity_equals_the_name_of_its_aspect(load, test):
    result = load(SHOP % f"10 * D.count if {test} else 0").optimize()
    assert result.table[["which", "rent"]].to_numpy().tolist() == [["rented", 100], ["owned", 0]]
    assert result.best.design["Shop"] == "owned"


@pytest.mark.parametrize(
    ("output", "warning"),
    [
        ("Shop == 'rentd'", "did you mean 'rented'"),
        ("D == 'Plain'", "write D.kind == 'Plain'"),
        ("D.kind == 'Plane'", "did you mean 'Plain'"),
        ("kind == Plain", "write 'Plain' in quotes"),
    ],
)
def test_a_component_that_is_compared_with_text_brings_a_warning(load, output, warning):
    with pytest.warns(sesopt.StudyWarning, match=warning):
        load(SHOP % output)


def test_count_looks_further_out_if_it_could_only_give_0(load):
    study = load("""
        root: Centre
        entities:
          Centre: {parts: [Rack, Cooling]}
          Rack: {multi_aspects: {nodes: {of: Node, count: {min: 1, max: 6}}}}
          Node: {variables: {heat: 2}}
          Cooling:
            specializations:
              cooling: {Air: count(Node) <= 3, Water: total(heat) > 6}
          Air: {}
          Water: {}
    """)
    kinds = [design.pes.children[1].kinds for design in study.space]
    assert kinds == [["Air"]] * 3 + [["Water"]] * 3


def test_an_alternative_that_counts_in_one_host_still_gives_0_in_another(load):
    study = load("""
        root: Port
        entities:
          Port: {parts: [Quay, Office]}
          Quay: {parts: [Crane], specializations: {a: [Insured]}}
          Office: {specializations: {b: [Insured]}}
          Insured: {variables: {premium: =10 * count(Crane)}}
          Crane: {}
    """)
    assert [each.variables["premium"] for each in study.prune().children] == [10, 0]


STAGES = """
    root: Line
    entities:
      Line: {multi_aspects: {stages: {of: S, count: 3, copies: unordered, couplings: "=%s"}}}
      S: {parameters: {t: [1, 2]}}
"""


def test_computed_couplings_that_order_unordered_copies_bring_a_warning(load):
    with pytest.warns(sesopt.StudyWarning, match="study.yaml:3: .*copies: distinct"):
        load(STAGES % "['S[1] -> S[2] -> S[3]']")
    assert len(load(STAGES % "['S.out -> S.in']").prune().couplings) == 6


@pytest.mark.parametrize("pair", ["('P', 'X')", "['X', 'P']", "'P'"])
def test_a_pair_that_connections_never_hold_brings_a_warning(load, pair):
    with pytest.warns(sesopt.StudyWarning, match=r"lists such as \['P', 'X'\]"):
        load(f'parameters: {{links: {{connect: [P], to: [X]}}}}\nconditions: "{pair} in links"')
