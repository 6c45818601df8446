from pathlib import Path

import pytest

import sesopt
from tests.studies import SHOP


def line_of(text, study=SHOP):
    return next(n for n, line in enumerate(study.lstrip("\n").split("\n"), 1) if text in line)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("constants:", "constans:", "unknown key 'constans'; did you mean 'constants'"),
        ("copies:", "copeis:", "did you mean 'copies'"),
        ("copies: unordered", "copies: unorderd", "did you mean 'unordered'"),
        ("[Door, Checkout, Exit]", "[Door, Chekout, Exit]", "did you mean 'Checkout'"),
        ("Door.out ->", "Dor.out ->", "did you mean 'Door'"),
        ("Door.out ->", "Door.out =>", "'From.port -> To.port'"),
        ("<= clerks", "<= clerk", "unknown name 'clerk'; did you mean 'clerks'"),
        ("count(Staffed)", "count(Stafed)", "did you mean 'Staffed'"),
        ("count(Staffed)", "cuont(Staffed)", "did you mean 'count'"),
        ("10 * wait", "10 * wiat", "did you mean 'wait'"),
        ("total(rent)", "total(rant)", "did you mean 'rent'"),
        ("<= clerks", "<= clerks +", "cannot read the expression"),
        ("  Line: {model: Queue}", "  Door: {}", "duplicate key 'Door': it is on line 16 too"),
        ("  Exit: {model: Sink}", "  Exit: {parts: [Shop]}", "cycle: Shop -> Exit -> Shop"),
        ("{min: 1, max: 6}", "[]", "it is empty"),
        ("{min: 1, max: 6}", "{min: 7, max: 6}", r"min \(7\) is above max \(6\)"),
        ("{min: 1, max: 6}", "{min: 1, max: 6, default: 9}", "default is wrong"),
        ("{min: 1, max: 6}", "{min: 1, maxx: 6}", "did you mean 'max'"),
        ("{min: 1, max: 6}", "3", "belongs under 'constants'"),
        ("count: {min: 1, max: 4}", "count: {min: 0.5, max: 4}", "whole numbers"),
        ("{minutes: 0.5}", "{minutes: =max(1, 2)}", "put this in quotes"),
        ("{minutes: 0.5}", "{minutes: 0,5}", "decimal point"),
        ("parts: [Line]", "parts: [Line.out -> Till[1].in]", "put this in quotes"),
        ("{minutes: 0.5}", "{minutes: =index}", "copies: distinct"),
        ("- Till.out -> self.out", "- Till[i].out -> Till[i+1].in", "copies: distinct"),
        ("replications: 2", "replications: 0", "greater than or equal to 1"),
        ("sesopt: 1", "sesopt: 2", "upgrade sesopt"),
        ("[models.py]", "[model.py]", "did you mean 'models.py'"),
        ("  Line: {", "\tLine: {", "use spaces, not tabs"),
        ("<= clerks", "> 4", "no design satisfies the condition 'count"),
    ],
)
def test_a_mistake_is_reported_with_its_line(shop, load, old, new, message):
    with pytest.raises(sesopt.InputError, match=f"study.yaml:{line_of(old)}: .*{message}"):
        load(SHOP.replace(old, new, 1)).check()


def test_conditions_that_exclude_each_other_are_named_and_no_others(load):
    study = load("""
        parameters: {a: {min: 0, max: 9}, b: [1, 2]}
        conditions:
          - a > 6
          - b == 1
          - a < 3
    """)
    with pytest.raises(
        sesopt.InputError, match=r":3: .*'a > 6' together with 'a < 3' \(study.yaml:5\); "
    ):
        study.check()


def test_a_name_in_several_places_is_ambiguous(load):
    with pytest.raises(sesopt.InputError, match=r"'v' is ambiguous.*T\.A, T\.B"):
        load(
            "{root: T, entities: {T: {parts: [A, B], conditions: [v > 0]}, "
            "A: &a {variables: {v: 1}}, B: *a}}"
        )


def test_a_forgotten_equals_sign_gets_a_warning(shop, load):
    with pytest.warns(sesopt.StudyWarning, match="write =scan_minutes"):
        load(SHOP.replace("=scan_minutes", "scan_minutes"))


def test_a_broken_model_file_is_reported_with_its_own_line(shop, write):
    write("models.py", "x = 1\nimport no_such_package\n")
    with pytest.raises(sesopt.InputError, match=r"models.py:2: .*no_such_package"):
        sesopt.load(shop)


def chain(length, entity):
    levels = "".join(f"  E{n}: {entity % (n + 1)}\n" for n in range(length))
    return f"root: E0\nentities:\n{levels}  E{length}: {{}}\n"


@pytest.mark.parametrize(
    "text",
    [
        "#" * 2_000_000,
        "a: " + "[" * 100_000,
        "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40)),
        "a: &a [*a]",
        chain(500, "{parts: [E%d]}"),
        chain(8, "{multi_aspects: {n: {of: E%d, count: 100, copies: distinct}}}"),
        chain(1, "{multi_aspects: {n: {of: E%d, count: {min: 1, max: 1000000000000}}}}"),
        "parameters: {x: {min: 0, max: 1, length: 1000000000}}",
    ],
    ids=range(8),
)
def test_input_past_a_limit_is_refused(load, text):
    with pytest.raises(sesopt.InputError, match="limit of"):
        load(text)


@pytest.mark.filterwarnings("ignore:.*Windows-1252")
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_a_file_reads_the_same_however_it_was_saved(encoding):
    Path("s.yaml").write_bytes("name: Größe\r\nparameters:\r\n  é: [süß, no]\r\n".encode(encoding))
    study = sesopt.load("s.yaml")
    assert (study.name, list(study.space)) == ("Größe", [{"é": "süß"}, {"é": "no"}])


def test_a_study_can_extend_another(shop, write):
    study = sesopt.load(write("more.yaml", "extends: shop.yaml\nparameters: {clerks: [4]}"))
    assert (study.name, study.space.valid) == ("more", 125)
    with pytest.raises(sesopt.InputError, match=r"shop.yaml:15: .*unknown name 'clerks'"):
        sesopt.load(write("less.yaml", "extends: shop.yaml\nparameters: {}"))
    with pytest.raises(sesopt.InputError, match="extend each other"):
        sesopt.load(write("loop.yaml", "extends: loop.yaml"))


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("# A version that does not exist.\n%YAML 1.3\n---\nroot: P\n", 2),
        ('root: P\nname: "\\UFFFFFFFF"\nentities: {P: {}}\n', 2),
        ('root: P\nname: "\\U00110000"\nentities: {P: {}}\n', 2),
        ('root: P\nconstants: {a: !!int ""}\nentities: {P: {}}\n', 2),
        ("root: P\nconstants:\n  a: !!float _\nentities: {P: {}}\n", 3),
        ("root: P\nconstants:\n  a: 0x_\nentities: {P: {}}\n", 3),
        ('root: P\nname: "\\ud83d"\nentities: {P: {}}\n', 2),
        (f"root: P\nextends: {'a' * 300}\n", 2),
    ],
)
def test_every_error_of_the_yaml_reader_has_its_line(load, text, line):
    with pytest.raises(sesopt.InputError, match=f"study.yaml:{line}: "):
        load(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("entities: [", "2: a bracket .* not closed"),
        ("entities: {\n\n\n", "2: a bracket .* not closed"),
        ("entities: {P: {}\nname: x\n", "2: a bracket .* not closed"),
        ("entities: {P: {}]\n", "2: a bracket .* not closed"),
        ("models: [\n  a,\n  {b: 2,\n]\n", "4: a bracket .* not closed"),
        ("constants: {a: 1\n  b: 2}\n", "3: a comma is missing"),
        ("constants: {a: 1,\n  b: =c[0]}\n", "3: .*put this in quotes: b: "),
        ("name: 'x\nentities: {P: {}}\n", "2: a quote .* not closed"),
        ('name: "x\nentities: {P: {}}\ndescription: "y"\n', "2: a quote .* not closed"),
        ("name\n\nentities: {P: {}}\n", "2: a key needs a colon"),
        ("name:x\nentities: {P: {}}\n", "2: a key needs a colon"),
        ("constants:\n  a:1\n  b: 2\n", "3: a key needs a colon"),
        ("name: x\n description: y\n", "3: .*check the indentation"),
    ],
)
def test_a_syntax_error_names_the_line_to_change(load, text, message):
    with pytest.raises(sesopt.InputError, match=f"study.yaml:{message}"):
        load(f"root: P\n{text}")
