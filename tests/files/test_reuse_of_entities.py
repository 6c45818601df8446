"""Included files, named parts, paths, computed domains, short names and parts that only decide."""

import pytest

import sesopt

pytestmark = pytest.mark.filterwarnings("error")

CELLS = """
    models: [helpers.py]
    constants: {slow: 4}
    entities:
      Cell:
        model: Station
        specializations: {kind: [Manual, Auto]}
      Manual: {args: {time: =slow}}
      Auto: {args: {time: {samples: {file: times.csv, column: t}}}, variables: {price: =twice(5)}}
      Unused: {}
"""
LINE = """
    include: [../library/cells.yaml]
    root: Line
    constants: {slow: 5}
    entities:
      Line:
        parts: {In: null, Left: Cell, Right: Cell, Out: Sink}
        couplings: [In -> Left -> Right -> Out]
      In: {model: Source, args: {at: [0]}}
      Sink: {model: Sink}
      %s
    outputs: {time: Out.mean_flow_time}
    objective: {minimize: time}
"""


@pytest.fixture
def line(write):
    write("library/cells.yaml", CELLS)
    write("library/helpers.py", "def twice(x):\n    return 2 * x\n")
    write("library/times.csv", "t\n2\n")
    return lambda more="": sesopt.load(write("plant/line.yaml", LINE % more))


def test_an_included_file_brings_its_entities_constants_models_and_data(line):
    study = line()
    design = {"Left.kind": "Manual", "Right.kind": "Auto"}
    assert study.simulate(design, workers=1).outputs == {"time": 7}
    assert study.prune(design).children[2].variables == {"price": 10}


@pytest.mark.parametrize(
    ("listed", "kinds"),
    [("Robot", ["Manual", "Auto", "Robot"]), ("Robot, Auto", ["Robot", "Auto"])],
)
def test_a_study_adds_an_alternative_or_lists_them_anew(line, listed, kinds):
    more = f"Cell: {{specializations: {{kind: [{listed}]}}}}\n      Robot: {{args: {{time: 1}}}}"
    study = line(more)
    assert study.space.genes[0].domain.describe() == kinds
    assert study.optimize(confirm=0).best.objective == 2


def test_an_entity_with_a_model_of_its_own_replaces_the_included_one(line):
    assert line("Cell: {model: Delay, args: {time: 9}}").simulate().outputs == {"time": 18}


def test_a_resumed_run_follows_an_edit_to_an_included_file(line, write):
    assert line().optimize(store="s.db", confirm=0).best.objective == 4
    write("library/cells.yaml", CELLS.replace("=slow", "1"))
    with pytest.warns(sesopt.StudyWarning, match="old results"):
        assert line().optimize(store="s.db", resume=True, confirm=0).best.objective == 2


def test_an_aspect_is_added_to_plain_parts(write, load):
    write("a.yaml", "entities: {Top: {parts: [A], conditions: [x > 1]}, A: {}}")
    study = load("""
        include: a.yaml
        root: Top
        parameters: {x: [1, 2, 3]}
        entities:
          Top: {aspects: {empty: {}}, conditions: [x < 3]}
    """)
    assert list(study.space) == [{"Top": "parts", "x": 2}, {"Top": "empty", "x": 2}]


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"a": "include: [b.yaml]", "b": "include: [study.yaml]"}, "b.yaml:1: .* each other"),
        (
            {"a": "constants: {n: 1}", "b": "constants: {n: 2}"},
            "b.yaml:1: n is defined in a.yaml:1",
        ),
        ({"a": "name: a", "b": "entities:\n  B: {parts: [C]}"}, "b.yaml:2: unknown entity 'C'"),
        ({"a": "name: a"}, "study.yaml:1: unknown file 'b.yaml'"),
    ],
)
def test_a_mistake_among_included_files_is_named_where_it_stands(write, load, files, cause):
    for name, text in files.items():
        write(f"{name}.yaml", text)
    with pytest.raises(sesopt.InputError, match=cause):
        load("include: [a.yaml, b.yaml]\nroot: Top\nentities: {Top: {}}")


def test_two_files_may_include_and_change_a_third(write, load):
    write("base.yaml", "constants: {n: 1, m: 1}")
    write("a.yaml", "include: [base.yaml]\nconstants: {n: 3}")
    write("b.yaml", "include: [base.yaml]")
    study = load("include: [a.yaml, b.yaml]\nparameters: {x: {min: =m, max: =n}}")
    assert study.space.valid == 3


PATHS = """
    root: Plant
    entities:
      Plant: {parts: {Left: Cell, Right: Cell}, conditions: ["%s"]}
      Cell:
        aspects: {one: {parts: [Tool]}, many: {parts: [Bank]}}
        parameters: {speed: [1, 2]}
      Tool: {parameters: {size: [1, 2]}}
      Bank: {multi_aspects: {docks: {of: Dock, count: [1, 2], copies: distinct}}}
      Dock: {parameters: {lift: [a, b]}}
"""


@pytest.mark.parametrize(
    ("condition", "holds"),
    [
        ("Left.speed < Right.speed", lambda d: d["Left.speed"] < d["Right.speed"]),
        ("Left == 'one' and Left.Tool.size == 2", lambda d: d.get("Left.Tool.size") == 2),
        ("Left.size == Right.size", lambda d: d.get("Left.Tool.size") == d.get("Right.Tool.size")),
        ("Left.Dock[2].lift == 'b'", lambda d: d.get("Left.Bank.Dock[2].lift") == "b"),
        ("count(Cell) == 2 and count(Left) == 1", lambda d: True),
    ],
)
def test_a_condition_reads_a_gene_by_its_path(load, condition, holds):
    expected = list(filter(holds, load(PATHS % "true").space))
    space = load(PATHS % condition).space
    assert expected
    assert space.valid == len(expected)
    assert set(map(repr, space)) == set(map(repr, expected))


@pytest.mark.parametrize(
    ("condition", "cause"),
    [
        ("speed > 1", "write its path, as in Right.speed"),
        ("Cell.speed > 1", "several places .* as in Left"),
        ("Left.sped > 1", "did you mean 'speed'"),
    ],
)
def test_a_path_that_leads_nowhere_or_to_two_places_is_refused(load, condition, cause):
    with pytest.raises(sesopt.InputError, match=cause):
        load(PATHS % condition)


def test_a_part_may_only_decide_and_outputs_read_it_by_its_path(load):
    study = load("""
        root: Shop
        entities:
          Shop: {parts: [In, Out, {Lease: Contract}], couplings: [In -> Out]}
          In: {model: Source, args: {at: [0]}}
          Out: {model: Sink}
          Contract: {parameters: {years: [1, 2, 3]}}
        outputs: {cost: Lease.years * Out.count}
        objective: {maximize: cost + Lease.years}
    """)
    assert list(study.optimize("exhaustive").table["cost"]) == [1, 2, 3]
    assert study.simulate({"years": 2}, engine="xdevs").objective == 4


@pytest.mark.parametrize("part", ["{}", "{args: {time: 1}, parameters: {x: [1]}}"])
def test_a_part_that_has_lost_its_model_is_still_refused(load, part):
    with pytest.raises(sesopt.InputError, match="neither a 'model' nor parts"):
        load(f"root: A\nentities: {{A: {{parts: [B]}}, B: {part}}}").build()


def test_domains_follow_their_constants(load):
    study = load("""
        root: Top
        constants: {n: 3, work: [4, 5], tasks: [a, b]}
        parameters:
          order: {permutation: =tasks}
          sizes: {min: 1, max: =n, length: =len(work)}
          sign: ["=", "==", =n]
        entities:
          Top: {multi_aspects: {copies: {of: A, count: {min: 1, max: =n}}}}
          A: {}
    """)
    assert study.space.genes[-1].domain.describe() == ["=", "==", 3]
    assert study.space.valid == 2 * 9 * 3 * 3
    assert study.with_values({"n": 4, "tasks": [1, 2, 3]}).space.valid == 6 * 16 * 3 * 4
    with pytest.raises(sesopt.InputError, match="A domain reads only constants"):
        load("parameters: {a: [1, 2], b: {min: 1, max: =a}}")


DESK = """
    root: Desk
    entities:
      Desk:
        aspects: {split: {parts: [Expert]}, tiers: {parts: [Expert, Lift]}}
      Expert: {parameters: {experts: {min: 1, max: 5}}}
      Lift: {specializations: {lift: [Slow, Fast]}}
      Slow: {parameters: {speed: [1, 2]}}
      Fast: {parameters: {speed: [2, 9]}}
    evaluate: nothing
    objective: {maximize: experts + (speed or 0)}
"""


@pytest.fixture
def desk(load):
    return load(DESK, nothing=lambda design, rng: {})


def test_genes_that_no_design_has_twice_share_their_short_name(desk):
    domains = {gene.name: gene.domain.describe() for gene in desk.space.genes}
    assert list(domains) == ["Desk", "lift", "experts", "speed"]
    assert domains["speed"] == [1, 2, 9]
    best = desk.with_values({"experts": 3}).optimize().best.design
    assert best == {"Desk": "tiers", "lift": "Fast", "experts": 3, "speed": 9}


def test_the_long_names_still_work(desk):
    design = desk.design({"Desk": "tiers", "Desk.tiers.Expert.experts": 4})
    assert design["experts"] == design["Desk.tiers.Expert.experts"] == 4
    assert "Slow.speed" in design
    assert design.get("Desk.split.Expert.experts") is None


def test_a_value_that_only_a_namesake_can_have_brings_a_warning(desk):
    with pytest.warns(sesopt.StudyWarning, match="Slow.speed cannot be 9"):
        desk.design({"Desk": "tiers", "speed": 9})
    with pytest.warns(sesopt.StudyWarning, match="not fixed where it is Slow.speed"):
        desk.with_values({"speed": 9})
    assert desk.with_values({"lift": "Fast", "speed": 9}).space.valid == 10


def test_a_sweep_by_the_short_name_overrides_a_baseline_s_long_one(load):
    text = DESK + "    baseline: {Desk: split, Desk.split.Expert.experts: 5}\n"
    found = load(text, nothing=lambda design, rng: {}).whatif(sweep={"experts": [1, 2]})
    assert [each["objective"] for each in found.scenarios] == [5, 1, 2]


def test_code_that_names_a_long_name_is_told_of_the_short_one(load):
    with pytest.warns(sesopt.StudyWarning, match="whose key in a design is 'speed'"):
        load(DESK, nothing=lambda design, rng: {"y": dict(design).get("Fast.speed", 0)})


def test_a_sweep_over_a_domain_that_a_scenario_changes_needs_its_values(load):
    study = load("constants: {n: 2}\nparameters: {m: {min: 1, max: =n}}\noutputs: {y: m}")
    with pytest.raises(sesopt.InputError, match="depend on a constant that is set"):
        study.whatif({"more": {"n": 5}}, {"m": None})


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("def price(): return {}", "both b/models.py and a/models.py define price"),
        ("from helper import price", "are imported as helper"),
    ],
)
def test_two_included_files_cannot_hide_each_other_s_code(write, load, code, cause):
    for number, name in enumerate("ab"):
        write(f"{name}/helper.py", f"def price(): return {number}")
        write(f"{name}/models.py", code.format(number))
        entity = f"{name.upper()}: {{variables: {{cost: =price()}}}}"
        write(f"{name}/library.yaml", f"models: [models.py]\nentities: {{{entity}}}")
    with pytest.raises(sesopt.InputError, match=cause):
        load("include: [a/library.yaml, b/library.yaml]\nroot: T\nentities: {T: {parts: [A, B]}}")


def test_an_included_constant_names_the_file_beside_it(write, load):
    write("t.csv", "t\n100\n")
    write("library/t.csv", "t\n3\n")
    source = (
        "{model: Source, args: {first: {samples: {file: =log, column: t}}, interval: 1, limit: 1}}"
    )
    write("library/in.yaml", f"constants: {{log: t.csv}}\nentities: {{In: {source}}}")
    study = load("include: [library/in.yaml]\nroot: In\noutputs: {end: end_time}")
    assert study.simulate().outputs == {"end": 3}


def test_an_included_name_that_means_a_file_beside_the_study_brings_a_warning(write, load):
    write("t.csv", "t\n100\n")
    write("library/t.csv", "t\n3\n")
    write("library/in.yaml", "data: [t.csv]\nentities: {In: {}}")
    with pytest.warns(sesopt.StudyWarning, match="in.yaml:1: models run in the study's folder"):
        load("include: [library/in.yaml]\nroot: In")
