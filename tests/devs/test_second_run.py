"""A model that is run twice starts afresh, refuses, or at least warns."""

import copy

import pytest
from xdevs.sim import Coordinator

import sesopt
from sesopt.devs import simulate
from sesopt.modelbase import Source
from tests.devs.models import Scripted, coupled
from tests.devs.test_dynamic import Manager

pytestmark = pytest.mark.filterwarnings("error")
engines = pytest.mark.parametrize("engine", ["fast", "xdevs"])


class Resetting(Scripted):
    def __init__(self, name="m"):
        super().__init__(name, [])

    def initialize(self):
        self.advances = [1, 1]
        super().initialize()


def study_of(model):
    entities = {"Top": {"parts": ["M"]}, "M": {"model": "Mine"}}
    written = {"root": "Top", "entities": entities, "outputs": {"end": "end_time"}}
    return sesopt.load(written, models={"Mine": model})


@engines
@pytest.mark.parametrize("again", [lambda m: m, copy.deepcopy, lambda m: coupled("top", m)])
def test_a_block_refuses_and_keeps_its_statistics(engine, again):
    simulate(source := Source("source", interval=2), 10, engine=engine)
    with pytest.raises(sesopt.InputError, match=r"source has been run before.*build a new model"):
        simulate(again(source), 20, engine=engine)
    assert (source.count, source.throughput) == (4, 0.4)


def test_a_block_refuses_under_xdevs_coordinator_too():
    model = coupled("top", Source("source", interval=2))
    Coordinator(model).initialize()
    for run in (lambda: Coordinator(model).initialize(), lambda: simulate(model, 1)):
        with pytest.raises(sesopt.InputError, match=r"top\.source has been run before"):
            run()


@engines
@pytest.mark.parametrize("again", [lambda m: m, lambda m: m.components[0]])
def test_a_built_model_refuses(engine, again):
    simulate(model := study_of(Resetting).build(), 5, engine=engine)
    with pytest.raises(sesopt.InputError, match="has been run before"):
        simulate(again(model), engine=engine)
    assert model.clock.time == 5


@engines
def test_a_users_own_model_runs_again_with_one_warning(engine):
    model = coupled("top", Resetting(), Resetting())
    first = simulate(model, engine=engine)
    with pytest.warns(sesopt.StudyWarning, match="top has been run before") as warnings:
        assert simulate(model, engine=engine) == first
    assert len(warnings) == 1


def test_a_model_may_look_up_unknown_attributes_in_its_own_way():
    class Configured(Resetting):
        def __getattr__(self, name):
            return {"speed": 2}[name]

    assert simulate(coupled("top", Configured())).events == 2


def test_a_factory_may_hand_out_the_same_model_again():
    kept = Resetting()
    study = study_of(lambda: kept)
    first = simulate(study.build())
    with pytest.warns(sesopt.StudyWarning, match="has been run before"):
        assert simulate(study.build()) == first


def test_an_executive_can_bring_back_a_users_model_but_not_a_block():
    def shifts(worker):
        plan = {3: lambda m: m.remove_component(worker), 4: lambda m: m.add_component(worker)}
        return coupled("top", Manager("boss", plan), worker)

    assert simulate(shifts(Resetting())).end_time == 6
    with pytest.raises(sesopt.InputError, match="has been run before"):
        simulate(shifts(Source(interval=1)), 10)
