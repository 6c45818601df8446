import pytest

import sesopt


def couplings(node):
    return [str(link) for link in node.couplings]


def test_a_specialization_merges_into_its_parent(load):
    study = load("""
        root: Top
        entities:
          Top: {parts: [M, Next], couplings: [M.out -> Next.in]}
          Next: {}
          M:
            model: Plain
            args: {a: 1, b: 2}
            variables: {cost: 10, weight: 1}
            specializations: {kind: [Big, Cell, none]}
          Big: {args: {b: 3}, variables: {cost: =2 * cost}}
          Cell: {parts: [Next]}
    """)
    big = study.prune({"kind": "Big"}).children[0]
    assert (big.name, big.model, big.args) == ("M", "Plain", {"a": 1, "b": 3})
    assert big.variables == {"cost": 20, "weight": 1}
    cell = study.prune({"kind": "Cell"}).children[0]
    assert cell.model is None and [child.name for child in cell.children] == ["Next"]
    removed = study.prune({"kind": "none"})
    assert [child.name for child in removed.children] == ["Next"] and not removed.couplings


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("T[i].o -> T[i+1].i", ["T[1].o -> T[2].i", "T[2].o -> T[3].i"]),
        ("T[i-1].o -> T[i].i", ["T[1].o -> T[2].i", "T[2].o -> T[3].i"]),
        ("R.o{i} -> T[i].i", ["R.o1 -> T[1].i", "R.o2 -> T[2].i", "R.o3 -> T[3].i"]),
        ("T[-1].o -> T[1].i", ["T[3].o -> T[1].i"]),
        ("T[4].o -> R.i", []),
        ("T.o -> self.o", ["T[1].o -> self.o", "T[2].o -> self.o", "T[3].o -> self.o"]),
        ("T.o -> T.i", [f"T[{a}].o -> T[{b}].i" for a in (1, 2, 3) for b in (1, 2, 3) if a != b]),
        ("=ring(n)", ["T[3].o -> T[1].i"]),
    ],
)
def test_couplings_of_copies(load, written, expected):
    study = load(
        f"""
        root: Top
        entities:
          Top: {{multi_aspects: {{n: {{of: T, count: 3, parts: [R], couplings: ["{written}"]}}}}}}
          T: {{}}
          R: {{}}
        """,
        ring=lambda n: [f"T[{n}].o -> T[1].i"],
    )
    assert couplings(study.prune()) == expected


def test_names_resolve_from_the_inside_out(load):
    pes = load("""
        root: Top
        constants: {rate: 1, sizes: [7, 8]}
        entities:
          Top:
            parts: [Bank]
            variables: {all: =size, far: =rate, sum: =total(size), big: =count(Big), off: =extra}
          Bank:
            variables: {rate: 2}
            multi_aspects: {n: {of: M, count: =len(sizes), copies: distinct}}
          M:
            variables: {size: "=sizes[index - 1] * rate"}
            specializations: {kind: {Big: size > 15, Small: size <= 15}}
          Big: {}
          Small: {specializations: {more: {none: false, Plain: true, Plus: false}}}
          Plain: {}
          Plus: {variables: {extra: 1}}
    """).prune()
    assert pes.variables == {"all": [14, 16], "far": 1, "sum": 30, "big": 1, "off": [None, None]}


def test_a_rule_may_read_a_decision_that_comes_later(load):
    study = load("""
        root: Top
        entities:
          Top: {parts: [First, Wrap]}
          First: {aspects: {one: {when: late == 'A'}, two: {when: late != 'A'}}}
          Wrap: {parts: [Last]}
          Last: {specializations: {late: [A, B]}}
          A: {}
          B: {}
    """)
    assert [study.prune({"late": kind}).children[0].aspect for kind in "AB"] == ["one", "two"]
    assert study.space.structures == 2


def test_copies_under_a_count_expression_have_genes_of_their_own(load):
    study = load("""
        root: Top
        parameters: {k: [1, 2]}
        entities:
          Top: {multi_aspects: {n: {of: M, count: =k + 1, copies: distinct}}}
          M: {parameters: {x: [0, 1]}}
    """)
    assert [gene.name for gene in study.space.genes] == ["k", "M[1].x", "M[2].x", "M[3].x"]
    assert study.space.designs == 4 + 8


def test_exactly_one_rule_must_hold(load):
    study = load("""
        root: Top
        parameters: {n: [1, 2, 3]}
        entities:
          Top: {specializations: {kind: {A: n <= 2, B: n >= 2}}}
          A: {}
          B: {}
    """)
    with pytest.raises(sesopt.InputError, match=r"study.yaml:4: .*'kind'.*A and B do.*n=2"):
        study.check()


def test_variables_that_need_each_other_are_refused(load):
    study = load("{root: T, entities: {T: {variables: {a: =b, b: =a}, conditions: [a > 0]}}}")
    with pytest.raises(sesopt.InputError, match="depends on itself"):
        study.prune()
