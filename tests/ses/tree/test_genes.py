import pytest

import sesopt

PAPER = """
root: A
entities:
  A: {parts: [B, C], conditions: [p1 + total(p2) < 13]}
  B: {parts: [D, E]}
  C:
    aspects:
      C_dec1: {parts: [F, G], variables: {p1: 4}}
      C_dec2: {parts: [H, I], variables: {p1: 8}}
  D: {multi_aspects: {D_maspec: {of: K, count: [2, 3, 4]}}}
  E: {specializations: {E_spec: [E1, E2, E3]}}
  K: {variables: {p2: 2}}
  F: {}
  G: {}
  H: {}
  I: {}
  E1: {}
  E2: {}
  E3: {}
"""


def names(study):
    return [gene.name for gene in study.space.genes]


def test_the_example_of_the_papers_section_5_1(load):
    study = load(PAPER)
    genes = [(gene.name, gene.domain.describe()) for gene in study.space.genes]
    assert genes == [
        ("C", ["C_dec1", "C_dec2"]),
        ("D_maspec", [2, 3, 4]),
        ("E_spec", ["E1", "E2", "E3"]),
    ]
    pes = study.prune({"C": "C_dec1", "D_maspec": 4, "E_spec": "E2"})
    variables = [node.variables for node in pes.descendants]
    assert [sum(each.get(name, 0) for each in variables) for name in ("p1", "p2")] == [4, 8]
    with pytest.raises(sesopt.InputError, match="p1 \\+ total"):
        study.prune({"C": "C_dec2", "D_maspec": 4})


def test_the_shop_has_its_genes_and_its_sizes(shop):
    study = sesopt.load(shop)
    kinds, scans = (
        [f"Till[{n}].{gene}" for n in (1, 2, 3, 4)] for gene in ("kind", "scan_minutes")
    )
    assert names(study) == ["tills", *kinds, "clerks", *scans]
    assert (study.space.structures, study.space.designs, study.space.valid) == (14, 750, 722)
    assert len(set(study.space)) == len(list(study.space)) == 722


def test_unordered_copies_are_sorted_and_inactive_genes_left_out(shop):
    given = {
        "tills": 2,
        "Till[1].kind": "SelfService",
        "Till[1].scan_minutes": 1.0,
        "Till[4].kind": "Staffed",
    }
    assert sesopt.load(shop).space.design(given) == {
        "tills": 2,
        "Till[1].kind": "Staffed",
        "Till[2].kind": "SelfService",
        "clerks": 1,
        "Till[2].scan_minutes": 1.0,
    }


def test_clashing_names_get_their_nearest_entities(load):
    study = load("""
        root: Top
        entities:
          Top: {parts: [Left, Right, Racks]}
          Left: {specializations: {kind: [X, Y]}}
          Right: {specializations: {kind: [X, Y]}}
          Racks: {multi_aspects: {racks: {of: Rack, count: 1, copies: distinct}}}
          Rack: {multi_aspects: {cards: {of: Card, count: 2, copies: distinct}}}
          Card: {specializations: {card: [X, Y]}}
          X: {}
          Y: {}
    """)
    assert names(study) == [
        "Left.kind",
        "Right.kind",
        "Rack[1].Card[1].card",
        "Rack[1].Card[2].card",
    ]


def test_one_entity_in_two_aspects_has_one_gene(load):
    study = load("""
        root: Top
        entities:
          Top: {aspects: {a: {parts: [M]}, b: {parts: [M]}}, conditions: [speed < 3]}
          M: {parameters: {speed: [1, 2, 3]}}
    """)
    assert names(study) == ["Top", "speed"]
    assert study.space.valid == 4


def test_parameters_follow_in_file_order(load):
    study = load("""
        root: Top
        entities:
          Deep: {parameters: {a: [1]}}
          Top: {parts: [Deep], parameters: {b: [1]}}
        parameters: {c: [1]}
    """)
    assert names(study) == ["a", "b", "c"]


def test_an_unset_gene_takes_its_default_or_its_first_valid_value(load):
    space = load("""
        parameters:
          a: {min: 0, max: 9}
          b: {min: 0, max: 9}
          c: {min: 0, max: 1, step: 0.2, default: 0.6}
          v: {min: 1, max: 3, length: 2}
          p: {permutation: [x, y]}
        conditions: [b + a >= 12]
    """).space
    assert space.design() == {"a": 3, "b": 9, "c": 0.6, "v": [1, 1], "p": ["x", "y"]}
    assert space.design({"b": 5})["a"] == 7


def test_stepped_reals_are_exact(load):
    space = load("parameters: {x: {min: 0, max: 1, step: 0.1}}").space
    assert [design["x"] for design in space] == [n / 10 for n in range(11)]


def test_a_design_is_read_only(shop):
    with pytest.raises(TypeError, match="read-only"):
        sesopt.load(shop).space.design()["tills"] = 3
