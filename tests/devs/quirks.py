"""Unusual but legal ways to use xdevs' ports and couplings, to apply to a random model.

A quirk is a function of a `Scene`. It changes the model before the run, or gives its atomic models
something more to do in some of their calls.
"""

import copy
import pickle
import random
from functools import partial
from types import MethodType

from xdevs.models import Coupled, Coupling, Port

from sesopt.devs.flatten import flatten
from tests.devs.models import Scripted

TRANSITIONS = ("deltint", "deltext")
STEP = ("lambdaf", *TRANSITIONS)


class Scene:
    def __init__(self, root, log, seed):
        self.root, self.log, self.rng = root, log, random.Random(seed)
        self.atomics, levels = flatten(root)
        self.coupled = [level.model for level in levels]
        self.inputs = [port for each in self.atomics for port in each.in_ports]
        self.outputs = [port for each in self.atomics for port in each.out_ports]
        self.outer = [port for each in self.coupled for port in each.in_ports + each.out_ports]
        self.ports = self.inputs + self.outputs + self.outer

    def some(self, things):
        return self.rng.sample(things, min(len(things), self.rng.randint(1, 3)))

    def during(self, calls, make):
        """Give some models the action `make(model)`, to do after one of `calls`."""
        for model in self.some(self.atomics):
            model.actions.append((self.rng.choice(calls), make(model)))

    def on_one_of(self, ports, calls, action):
        self.during(calls, lambda _: partial(action, self.rng.choice(ports)))

    def couplings(self):
        tables = [(m, table) for m in self.coupled for table in (m.eic, m.ic, m.eoc)]
        return [(m, c) for m, table in tables for ends in table.values() for c in ends.values()]


def write(port):
    port.add("extra")


def look(log, ports):
    log.append([(list(p.values), len(p), p.empty(), type(p).__name__) for p in ports])


def duplicate(log, model, clone):
    twin = clone(model.in_ports + model.out_ports)
    look(log, twin)
    for port in twin:  # which must not touch the run
        port.add("in the copy")
        port.clear()
    twin[0].parent.parent.add_coupling(twin[-1], twin[0])


def unpickled(thing):
    return pickle.loads(pickle.dumps(thing))


def copies(clone):
    def quirk(scene):
        model = scene.rng.choice(scene.atomics)
        if not hasattr(model, "copies"):
            model.copies = True
            action = partial(duplicate, scene.log, model, clone)
            model.actions.append((scene.rng.choice(STEP), action))

    return quirk


def twice(port, value):
    Port.add(port, value)
    Port.add(port, value)


def patch(name, function):
    def quirk(scene):
        for port in scene.some(scene.ports):
            setattr(port, name, MethodType(function, port))

    return quirk


def prefill(scene):
    for port in scene.some(scene.ports):
        port.add("before the run")


def grow_in_initialize(scene):
    parent = scene.rng.choice(scene.coupled)
    late = Scripted("late", [1], scene.log, ports="")
    scene.rng.choice(scene.atomics).actions.append(
        ("initialize", partial(parent.add_component, late))
    )


def couple(model):
    return partial(model.parent.add_coupling, model.output["a"], model.input["b"])


# The kernel itself reproduces these.
FOLLOWED = {
    "bound add": lambda s: s.during(["lambdaf"], lambda m: partial(m.output["a"].add, "bound")),
    "bound extend": lambda s: s.during(["lambdaf"], lambda m: partial(m.output["b"].extend, "xy")),
    "Port.add": lambda s: s.during(["lambdaf"], lambda m: partial(Port.add, m.output["a"], "raw")),
    "patched add": patch("add", twice),
    "write in a transition": lambda s: s.during(
        TRANSITIONS, lambda m: partial(write, m.output["a"])
    ),
    "write to any output": lambda s: s.on_one_of(s.outputs, STEP, write),
    "write in initialize": lambda s: s.on_one_of(s.ports, ["initialize"], write),
    "values before the run": prefill,
    "clear any output": lambda s: s.on_one_of(s.outputs, STEP, Port.clear),
    "clear an input after reading": lambda s: s.during(TRANSITIONS, lambda m: m.input["a"].clear),
    "look at all atomic ports": lambda s: s.during(
        [*STEP, "exit"], lambda _: partial(look, s.log, s.inputs + s.outputs)
    ),
    "deepcopy": copies(copy.deepcopy),
    "pickle": copies(unpickled),
    "couple in initialize": lambda s: s.during(["initialize"], couple),
    "add a model in initialize": grow_in_initialize,
}


class Doubling(Port):
    add = twice


class Slotted(Port):
    __slots__ = ("label",)


class Reversing(Port):
    @property
    def values(self):
        return reversed(list(super().values))


class Shy(Port):
    """Counts as empty while it holds only one value."""

    def empty(self):
        return len(self) < 2


class Mute(Port):
    def __bool__(self):
        return False


class Boasting(Port):
    def __len__(self):
        return 7

    def get(self):
        return "always this"


class Latch(Port):
    """Keeps what is written to it for one step longer."""

    kept = False

    def clear(self):
        self.kept = bool(self._values) and not self.kept
        self._bag.clear() if self.kept else super().clear()


class Single(Port):
    def add_to_bag(self, port):
        if not self._bag:
            super().add_to_bag(port)


class OwnStorage(Port):
    store = ()

    def add(self, val):
        self.store = (*self.store, val)

    def add_to_bag(self, port):
        self.extend(port.values)

    @property
    def values(self):
        return iter(self.store)

    def empty(self):
        return not self.store

    def __len__(self):
        return len(self.store)

    def clear(self):
        self.store = ()


def subclass(kind):
    def quirk(scene):
        for port in scene.some(scene.ports):
            if type(port) is Port:
                port.__class__ = kind

    return quirk


def add_slotted(scene):
    model = scene.rng.choice(scene.atomics)
    if "s" not in model.output:
        model.add_out_port(port := Slotted(None, "s"))
        model.parent.add_coupling(port, model.input["a"])


def share_a_port(scene):
    side = scene.rng.choice(["in_ports", "out_ports"])
    port = scene.rng.choice(scene.inputs + scene.outputs)
    getattr(scene.rng.choice(scene.atomics), side).append(port)


class Deaf(Coupled):
    @property
    def used_in_ports(self):
        return (port for port in self.in_ports[:1] if port)


class Backwards(Coupled):
    @property
    def used_out_ports(self):
        return (port for port in reversed(self.out_ports) if port)


def coupled_subclass(kind):
    def quirk(scene):
        for model in scene.some(scene.coupled):
            model.__class__ = kind

    return quirk


class Lossy(Coupling):
    def propagate(self):
        pass


def lossy_couplings(scene):
    for _, coupling in scene.some(scene.couplings()):
        coupling.__class__ = Lossy


def couple_to_an_output(scene):
    first = scene.rng.choice(scene.atomics)
    second = scene.rng.choice([each for each in scene.atomics if each.parent is first.parent])
    first.parent.add_coupling(first.output["a"], second.output["b"])


def never_hears(scene):
    scene.rng.choice(scene.atomics).in_empty = partial(bool, 1)


PORT_CLASSES = (Doubling, Reversing, Shy, Mute, Boasting, Latch, Single, OwnStorage)

# These show before the run, and are left to xdevs' coordinator.
CUSTOMIZED = {
    **{kind.__name__: subclass(kind) for kind in PORT_CLASSES},
    **{kind.__name__: coupled_subclass(kind) for kind in (Deaf, Backwards)},
    "Slotted": add_slotted,
    "patched empty": patch("empty", Shy.empty),
    "patched add_to_bag": patch("add_to_bag", lambda port, other: None),
    "patched clear": patch("clear", lambda port: (Port.clear(port), setattr(port, "n", 1))),
    "patched in_empty": never_hears,
    "shared port": share_a_port,
    "Coupling subclass": lossy_couplings,
    "coupling to an output": couple_to_an_output,
}


def link(target, source):
    target.add_to_bag(source)


def uncouple(parent, coupling):
    if any(
        coupling in t.get(coupling.port_from, {}).values()
        for t in (parent.eic, parent.ic, parent.eoc)
    ):
        parent.remove_coupling(coupling)


def uncouple_some(scene):
    for parent, coupling in scene.some(scene.couplings()):
        scene.during(STEP, lambda _: partial(uncouple, parent, coupling))  # noqa: B023


def full_port():
    port = Port(None, "loose")
    port.add("linked")
    return port


# These show only during the run. The kernel may stop with an error instead of following them.
REFUSED = {
    "write to an input": lambda s: s.on_one_of(s.inputs, STEP, write),
    "write to a coupled model's port": lambda s: s.on_one_of(s.outer, STEP, write),
    "write to the parent's output": lambda s: s.during(
        ["lambdaf"], lambda m: partial(write, m.parent.output["x"])
    ),
    "read a coupled model's port": lambda s: s.on_one_of(s.outer, STEP, lambda p: look(s.log, [p])),
    "clear any port": lambda s: s.on_one_of(s.inputs + s.outer, STEP, Port.clear),
    "add_to_bag": lambda s: s.on_one_of(s.ports, STEP, partial(link, source=full_port())),
    "couple": lambda s: s.during(STEP, couple),
    "uncouple": uncouple_some,
    "patch during the run": lambda s: s.on_one_of(
        s.inputs, STEP, lambda port: setattr(port, "empty", partial(bool, 1))
    ),
    "change the class during the run": lambda s: s.on_one_of(
        s.outputs, STEP, lambda port: setattr(port, "__class__", Reversing)
    ),
}
