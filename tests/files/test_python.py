"""Studies that are written in Python."""

import runpy

import pytest
from xdevs.models import Coupled

import sesopt
from sesopt import Entity, define
from sesopt.modelbase import Sink, Source, Station

pytestmark = pytest.mark.filterwarnings("error")


def shop(mill=Station, **more):
    parts = [
        Entity("In", Source, args={"at": [0, 0, 0, 0]}),
        Entity("Mill", mill, args={"time": 6, "servers": "=servers"}),
        Entity("Out", Sink),
    ]
    top = Entity("Shop", parts=parts, couplings=["In -> Mill -> Out"])
    return define(top, parameters={"servers": range(1, 5)}, **more)


def with_functions(wage):
    class OwnMill(Station):
        pass

    return shop(
        OwnMill,
        conditions=[lambda servers: servers != 3],
        outputs={"last": lambda Out: Out.max_flow_time * wage},
        objective={"minimize": lambda last, servers, price=5: last + price * servers},
    )


@pytest.mark.parametrize("workers", [0, 1])
def test_classes_and_functions_take_the_place_of_names_and_expressions(workers):
    result = with_functions(1).optimize(workers=workers)
    assert sorted(result.table["objective"]) == [22, 26, 29]


def test_the_store_tells_functions_apart_by_the_values_that_they_hold():
    assert with_functions(1).optimize(store="s.db").best.objective == 22
    assert with_functions(1).optimize(store="s.db", resume=True).simulations == 0
    with pytest.warns(sesopt.StudyWarning, match="old results"):
        assert with_functions(10).optimize(store="s.db", resume=True).best.objective == 80


def test_a_mapping_holds_them_too():
    entities = {
        "Top": {
            "multi_aspects": {"all": {"of": "A", "count": range(2, 7, 2)}},
            "conditions": lambda all: all > 2,
        },
        "A": {
            "model": Coupled,
            "specializations": {"k": {"B": lambda all: all == 4, None: "all > 4"}},
        },
        "B": {},
    }
    study = sesopt.load({"root": "Top", "entities": entities})
    assert [len(design.pes.children) for design in study.space] == [4, 0]
    assert entities["Top"]["multi_aspects"]["all"]["count"] == range(2, 7, 2)


def test_a_study_without_functions_is_written_back(write):
    study = shop(outputs={"last": "Out.max_flow_time"}, constants={"a": 1}).with_values({"a": 2})
    again = sesopt.load(write("shop.yaml", study.to_yaml()))
    assert again.to_yaml() == study.to_yaml()
    assert "a: 2" in again.to_yaml()
    assert again.simulate({"servers": 2}).outputs == {"last": 12}
    with pytest.raises(sesopt.InputError, match="holds the Python function condition"):
        shop(conditions=[lambda servers: True]).to_yaml()


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("Entity('A',\n  parameters={\n  'x': {'min': 3, 'max': 1}})", ":4: the domain of 'x'"),
        ("Entity('A',\n  prats=[])", ":3: .*did you mean 'parts'"),
        ("Entity('A', parts=[Entity('B'),\n  Entity('B')])", ":3: another entity is called B"),
        ("Entity('A'),\n conditions=['1',\n lambda design: 1]", ":4: .*unknown name 'design'"),
        ("Entity('A'),\n constraints=[lambda y: y < 1]", ":3: .*write it as text"),
    ],
)
def test_an_error_names_the_line_of_the_user_s_code(write, code, cause):
    script = write("script.py", f"from sesopt import Entity, define\ndefine({code})")
    with pytest.raises(sesopt.InputError, match=f"script.py{cause}"):
        runpy.run_path(str(script))


def test_named_parts_stand_in_a_list_and_a_variable_is_a_function():
    cell = Entity("Cell", parameters={"x": [1, 2]}, variables={"is_fast": lambda x: x > 1})
    top = Entity("Top", parts=[Entity("In"), {"Left": cell, "Right": cell}])
    assert define(top, conditions=["Left.is_fast"]).space.valid == 2
