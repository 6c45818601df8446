"""Imports of files in SESToPy's format, which these tests write themselves."""

import itertools
import json
from pathlib import Path

import pytest

import sesopt
from sesopt.files.sestopy import import_file


def entity(name, *children, **attributes):
    rows = [[key, value, "", ""] for key, value in attributes.items()]
    return {"kind": "Entity Node", "name": name, "children": children, "attributes": rows}


def aspect(name, *children, **more):
    return {
        "kind": "Maspect Node" if "count" in more else "Aspect Node",
        "name": name,
        "children": children,
        **more,
    }


def spec(name, *alternatives):
    children, rules = zip(*alternatives, strict=True)
    return {"kind": "Spec Node", "name": name, "children": children, "rules": rules}


def convert(root, variables=(), conditions=(), functions=(), constraints=()):
    rows, numbers = [], itertools.count(1)

    def add(node, parent):
        uid, row = str(next(numbers)), []
        rows.append(row)
        below = [(child["name"], add(child, uid)) for child in node["children"]]
        rules = [
            [*child, rule, "", ""]
            for child, rule in zip(below, node.get("rules", ()), strict=False)
        ]
        own = [[node["name"], uid, node.get("when", ""), "", ""]]
        links = [[a, "", p, b, "", q, "", ""] for a, p, b, q in node.get("links", ())]
        links += [[""] * 6 + [node["call"], ""]] if "call" in node else []
        row += [
            uid,
            node["kind"],
            node["name"],
            parent,
            "#000000",
            "False",
            node.get("attributes", []),
        ]
        row += [own, links, node.get("count", "1"), rules, node.get("priority", "1"), "0"]
        return uid

    add(root, "0")
    sections = [rows, [["ses", "A test"]], [[*each, ""] for each in dict(variables).items()]]
    sections += [
        [[each, "T"] for each in conditions],
        list(constraints),
        [["f", each] for each in functions],
    ]
    lines = ["SES JSON Version 1", "-", "-", "Created: today", *map(json.dumps, sections)]
    Path("in.jsonsestree").write_bytes("\r\n".join(lines).encode())
    import_file(Path("in.jsonsestree"), Path("out.yaml"), force=False)
    return sesopt.load("out.yaml")


def leaves(node):
    return [leaf.name for leaf in node.leaves]


def test_variables_rules_attributes_none_and_couplings_carry_over():
    optional = entity(
        "b",
        spec(
            "bSPEC", (entity("x", mb="'MB/X'", gain="2 * a"), "V == 1"), (entity("NONE"), "V == 2")
        ),
    )
    links = [("a", "u / SPR", "b", "in / SPR"), ("b", "out / SPR", "c", "in / SPR")]
    root = entity(
        "a", aspect("aDEC", optional, entity("c", mb="'MB/C'", note="'=text'"), links=links)
    )
    study = convert(
        root, {"V": "2", "a": "4", "L": "[[1], ['x']]"}, ["V in [1, 2] and a > 0", "len(L) == 2"]
    )
    assert study.space.structures == 2 and study.space.design() == {"V": 2}
    pes = study.prune({"V": 1})
    assert [(c.model, c.args) for c in pes.children] == [
        ("MB/X", {"gain": 8}),
        ("MB/C", {"note": "=text"}),
    ]
    assert list(map(str, pes.couplings)) == ["self.u -> b.in", "b.out -> c.in"]
    assert leaves(study.prune()) == ["c"]


def test_functions_path_and_nested_copies():
    functions = [
        "def size(path, table):\n\treturn table[int(path['_rack']) - 1]",
        "def total(path):\n  return path['_rack'] + '/' + path['_card']",
        "def wire(parent, children, n):\n"
        "  return [[parent, f'in{n} / SPR', c, 'in / SPR', ''] for c in children]",
    ]
    cards = aspect(
        "cards",
        entity("card", place="total(PATH)", tag="PARENT.upper()"),
        count="size(PATH, T)",
        call="wire(PARENT, CHILDREN, NUMREP)",
    )
    study = convert(
        entity("top", aspect("racks", entity("rack", cards), count="len(T)")),
        {"T": "[1, 2]"},
        functions=functions,
    )
    pes = study.prune()
    assert [leaf.args["place"] for leaf in pes.leaves] == ["1/1", "2/1", "2/2"]
    assert pes.leaves[0].args["tag"] == "CARD"
    assert list(map(str, pes.children[1].couplings)) == [
        "self.in2 -> card[1].in",
        "self.in2 -> card[2].in",
    ]


@pytest.mark.parametrize(
    ("priority", "expected"),
    [("1", ["new", "new"]), ("5", ["old", "old"]), ("2 * int(PATH['_a'])", ["new", "old"])],
)
def test_the_higher_priority_wins(priority, expected):
    kinds = spec(
        "aSPEC",
        (entity("d"), "V == 1"),
        (entity("e", aspect("eDEC", entity("new"), priority="3")), "V == 2"),
    )
    copied = entity("a", aspect("aDEC", entity("old"), priority=priority), kinds)
    study = convert(entity("top", aspect("n", copied, count="2")), {"V": "1"}, ["V in [1, 2]"])
    assert leaves(study.prune({"V": 1})) == ["old", "old"]
    assert leaves(study.prune({"V": 2})) == expected


def test_priorities_between_two_specializations():
    def kinds(name, priority):
        brings = entity(f"{name}1", aspect(f"{name}DEC", entity(f"from_{name}"), priority=priority))
        return spec(f"{name}SPEC", (brings, f"{name} == 1"), (entity(f"{name}0"), f"{name} == 0"))

    study = convert(
        entity("a", kinds("P", "3"), kinds("Q", "2")),
        {"P": "1", "Q": "1"},
        ["P in [0, 1]", "Q in range(2)"],
    )
    found = {(p, q): leaves(study.prune({"P": p, "Q": q})) for p in (0, 1) for q in (0, 1)}
    assert found == {(0, 0): ["a"], (0, 1): ["from_Q"], (1, 0): ["from_P"], (1, 1): ["from_P"]}


def test_nodes_of_one_name_stay_apart_unless_they_are_alike():
    one = aspect("one", entity("m", k="1"), entity("same"), when="a == 1")
    two = aspect("two", entity("m", k="2"), entity("same"), when="a == 2")
    study = convert(entity("a", one, two), {"a": "1"}, ["a in (1, 2)"])
    assert [study.prune({"a": n}).children[0].args for n in (1, 2)] == [{"k": 1}, {"k": 2}]
    assert Path("out.yaml").read_text().count("  same:") == 1


def test_what_cannot_be_converted_is_named():
    with pytest.warns(sesopt.StudyWarning) as caught:
        convert(
            entity("a", k="ghost + 1"),
            conditions=["nR1 > 2"],
            functions=["def broken(:"],
            constraints=[["x", "y"]],
        )
    text = " ".join(str(each.message) for each in caught)
    assert all(
        word in text for word in ("ghost", "nR1", "not valid Python", "selection constraint")
    )


def test_importing_runs_no_function_and_overwrites_nothing(cli):
    convert(entity("a", k="f()"), functions=["open('ran', 'w').close()\ndef f(): return 1"])
    Path("ran").unlink()  # loading the study has run it
    cli("import", "in.jsonsestree", "-o", "again.yaml")
    assert not Path("ran").exists()
    Path("again.yaml").write_text("mine")
    assert "--force" in cli("import", "in.jsonsestree", "-o", "again.yaml", expect=2).err
    assert Path("again.yaml").read_text() == "mine"


@pytest.mark.parametrize("text", ["", "hello", "[1]\n" * 6, "[[1]]\n" * 6, "[oops\n" * 6])
def test_another_kind_of_file_is_refused(write, text):
    with pytest.raises(sesopt.InputError, match=r"x\.jsonsestree"):
        import_file(write("x.jsonsestree", text), Path("out.yaml"), force=False)
