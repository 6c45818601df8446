"""Ordinary xdevs models for the engines' tests."""

from xdevs import INFINITY
from xdevs.models import Atomic, Coupled, Port
from xdevs.sim import Coordinator


class Scripted(Atomic):
    """Takes its time advances from a list, and logs every call with its bags in order.

    `actions` holds pairs of a call's name and a function to run in that call.
    """

    def __init__(self, name, advances, log=None, ports="ab"):
        super().__init__(name)
        self.advances, self.log, self.calls = list(advances), [] if log is None else log, 0
        self.actions = []
        for port in ports:
            self.add_in_port(Port(None, port))
            self.add_out_port(Port(None, port))

    def note(self, call, *details):
        self.calls += 1
        bags = [
            (held := list(p.values), len(p), p.get() if held else None, bool(p))
            for p in self.in_ports
        ]
        self.log.append((self.name, call, *details, bags))
        self.act(call)

    def act(self, call):
        for when, action in self.actions:
            if when == call:
                action()

    def advance(self):
        self.sigma = self.advances.pop(0) if self.advances else INFINITY

    def initialize(self):
        self.note("initialize")
        self.advance()

    def lambdaf(self):
        self.log.append((self.name, "lambdaf"))
        for place, port in enumerate(reversed(self.out_ports)):
            port.extend(f"{self.name}{port.name}{n}" for n in range((self.calls + place) % 3))
        self.act("lambdaf")

    def deltint(self):
        self.note("deltint")
        self.advance()

    def deltext(self, e):
        self.note("deltext", e)
        self.continuef(e) if self.calls % 2 else self.advance()

    def exit(self):
        self.log.append((self.name, "exit"))
        self.act("exit")


class Unusual(Scripted):
    """Has its own `ta` and `deltcon`, and writes to a port at moments when it should not."""

    def ta(self):
        self.log.append((self.name, "ta"))
        return self.sigma + 0.5

    def initialize(self):
        super().initialize()
        self.out_ports[0].add("early")

    def deltcon(self):
        self.note("deltcon")
        self.advance()

    def deltext(self, e):
        self.note("deltext", e)
        self.advance()


def coupled(name, *components, couplings=()):
    model = Coupled(name)
    for component in components:
        model.add_component(component)
    for source, target in couplings:
        model.add_coupling(source, target)
    return model


def run_unchanged_xdevs(model):
    coordinator = Coordinator(model)
    coordinator.initialize()
    coordinator.simulate(num_iters=10**9)
    coordinator.exit()
