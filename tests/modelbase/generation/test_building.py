import random

import numpy as np
import pytest
from xdevs.models import Coupled
from xdevs.sim import Coordinator

import sesopt
from sesopt.devs import simulate

MODELS = """
import random
import numpy as np
from xdevs.models import Atomic, Port

class Part(Atomic):
    def __init__(self, name, rng, clock, kind=int, size=1):
        super().__init__(name)
        self.add_in_port(Port(kind, "in"))
        self.add_out_port(Port(kind, "out"))
        self.draws = [rng.random(), random.random(), np.random.random()]
        self.clock = clock
    def initialize(self): self.hold_in("on", 2)
    def exit(self): self.closed_at = self.clock.time
    def lambdaf(self): pass
    def deltint(self): self.passivate()
    def deltext(self, e): pass

def Texts(name, rng, clock):
    return Part(name, rng, clock, str)
"""

STUDY = """
models: [models.py]
root: Top
entities:
  Top:
    parts: [A, Box]
    couplings: [A.out -> Box.in]
  A: {model: Part}
  Box:
    aspects:
      plain: {parts: [Fine], couplings: [self.in -> Fine.in]}
      deep:
        parts: [B]
        couplings:
          - self.in -> B.in
  Fine: {model: Part}
  B:
    specializations: {kind: [Fine, Other]}
  Other:
    model: Part
    args:
      size: 2
simulation: {until: 9, replications: 2}
outputs: {draws: A.draws, closed: A.closed_at, end: end_time}
objective: {minimize: end}
"""


@pytest.fixture(autouse=True)
def _models(write):
    write("models.py", MODELS)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "self.in -> B.in",
            "self.in -> B.inn",
            r":14: .*unknown input port 'inn'; did you mean 'in'",
        ),
        ("self.in -> B.in", "self.in -> B.out", r":14: .*is the arrow reversed"),
        ("A.out -> Box.in", "A.out -> Box.inlet", r":6: .*unknown input port 'inlet'"),
        ("size: 2", "sise: 2", r":21: .*unknown argument 'sise'; did you mean 'size'"),
        (
            "model: Part\n    args:\n      size: 2",
            "model: Texts",
            r":14: .*A.out sends int, but B.in takes str",
        ),
        (
            "model: Part\n    args",
            "model: Prat\n    args",
            r":19: unknown model 'Prat'; did you mean 'Part'",
        ),
        (
            "model: Part\n    args:\n      size: 2",
            "model: Server",
            r":19: Server needs the argument 'time'",
        ),
        ("    model: Part\n    args", "    args", r":18: .*neither a 'model' nor parts"),
    ],
)
def test_check_finds_wrong_wiring_in_any_alternative(load, old, new, message):
    with pytest.raises(sesopt.InputError, match=f"study.yaml{message}"):
        load(STUDY.replace(old, new)).check()


def test_wrong_wiring_stops_a_search_as_bad_input(load):
    with pytest.raises(sesopt.InputError, match=r"study\.yaml:21"):
        load(STUDY.replace("size: 2", "sise: 2")).optimize("exhaustive")


def test_outputs_read_components_after_exit(load):
    outputs = load(STUDY).simulate().outputs
    assert (outputs["closed"], outputs["end"]) == (9, 2)


def test_designs_share_random_numbers_and_replications_do_not(load):
    study = load(STUDY)

    def draws(design, replication=0):
        random.seed(), np.random.seed()
        return study.simulate(design, replications=1, first_replication=replication).outputs[
            "draws"
        ]

    assert draws({"Box": "plain"}) == draws({"Box": "deep", "kind": "Other"})
    assert not set(draws({})) & set(draws({}, 1))
    first, box = study.build().components
    assert first.draws[0] != box.components[0].draws[0]


def test_a_built_model_is_plain_xdevs(shop):
    study, design = sesopt.load(shop), {"tills": 2}
    ours, theirs = study.build(design), study.build(design)
    assert type(theirs) is Coupled
    simulate(ours, until=20)
    coordinator = Coordinator(theirs)
    coordinator.initialize()
    coordinator.simulate_time(20 - coordinator.time_next)
    assert ours.components[-1].flow_times == pytest.approx(theirs.components[-1].flow_times)
    assert ours.components[-1].count == study.simulate(design, replications=1).outputs["served"]
