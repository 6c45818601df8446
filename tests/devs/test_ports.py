"""Single cases of how the kernel treats ports. test_equivalence.py has the general ones."""

import copy
import pickle
from collections import deque
from contextlib import suppress
from functools import partial

import pytest
from xdevs.models import Component, Port

import sesopt
from sesopt.devs import Trace, simulate
from sesopt.devs.run import UnsupportedUse
from tests.devs.models import Scripted, coupled


def pair(ticks=3):
    sender, receiver = Scripted("s", [1] * ticks, ports=""), Scripted("r", [], ports="a")
    sender.add_out_port(port := Port(None, "o"))
    sender.lambdaf = partial(sender.act, "lambdaf")
    top = coupled("top", sender, receiver, couplings=[(port, receiver.input["a"])])
    top.add_out_port(Port(None, "out"))
    return top, sender, receiver


@pytest.mark.parametrize("engine", ["fast", "xdevs"])
def test_a_model_may_keep_its_ports_add(engine):
    top, sender, receiver = pair(200)
    sender.actions.append(("lambdaf", partial(sender.output["o"].add, 1)))
    simulate(top, until=100, engine=engine)
    assert sum(sum(entry[3][0][0]) for entry in receiver.log if entry[1] == "deltext") == 99


def test_an_unsupported_use_names_the_model_and_leaves_the_ports_as_xdevs_made_them():
    top, sender, _ = pair()
    sender.actions.append(("lambdaf", partial(top.output["out"].add, 1)))
    message = r"at time 1.0, top\.s uses the port 'out' of the coupled top, .* engine 'xdevs'"
    with pytest.raises(sesopt.SimulationError, match=message):
        simulate(top)
    for port in (top.output["out"], sender.output["o"]):
        assert (type(port._values), type(port._bag), type(top.ic)) == (deque, list, dict)


def test_a_model_cannot_hide_an_unsupported_use_by_catching_the_error():
    top, sender, receiver = pair()

    def write():
        with suppress(Exception):
            receiver.input["a"].add(1)

    sender.actions.append(("lambdaf", write))
    with pytest.raises(UnsupportedUse, match="a model writes to an input port"):
        simulate(top)


def test_a_write_to_a_ports_private_storage_is_not_lost_silently():
    top, sender, _ = pair()
    sender.actions.append(("lambdaf", partial(sender.output["o"]._values.append, 1)))
    with pytest.raises(UnsupportedUse, match="changes its ports"):
        simulate(top)


def test_a_coupled_models_port_can_be_read_while_nothing_passes_it():
    top, sender, _ = pair()
    seen = []
    sender.actions.append(("deltint", lambda: seen.append(top.out_empty())))
    simulate(top)
    assert seen == [True] * 3


def test_a_time_advance_function_may_be_replaced_during_the_run():
    model = Scripted("m", [1, 1, 1])
    model.actions.append(("deltint", lambda: setattr(model, "ta", lambda: 2 * model.sigma)))
    assert simulate(model).end_time == 5


def look_ahead(model):
    pickle.dumps(model)
    twin = copy.deepcopy(model)
    twin.actions.clear()
    twin.deltint()


def test_a_traced_model_can_be_copied_and_the_copy_is_independent():
    model, trace = Scripted("m", [1, 1, 1]), Trace()
    model.actions.append(("deltint", partial(look_ahead, model)))
    assert simulate(model, trace=trace) == (3, 3)
    assert len(trace.events) == 4


def test_a_component_that_xdevs_would_skip_is_refused():
    class Neither(Component):
        initialize = exit = lambda _: None

    with pytest.raises(sesopt.InputError, match=r"top\.Neither is not an xdevs Atomic or Coupled"):
        simulate(coupled("top", Neither()))
