"""What must hold of any plant. Its times are small whole numbers, so that many events coincide."""

import random

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import sesopt
from sesopt.devs import simulate
from sesopt.modelbase.blocks.plant.accounts import account_of

TIMES = ("mean_wait", "max_wait", "mean_flow_time")
NUMBERS = ("count", "lost", "reneged", "balked", "mean_wip", "utilization", "blocked_share")


class RandomPlant:
    """A chain of random stages, each in a coupled model of its own or not."""

    def __init__(self, seed, unit):
        self.rng, self.unit, self.blocks = random.Random(seed), unit, {}
        self.flows = []
        for name in ("Crew", "Tool", "Cards"):
            self.blocks[name] = {"model": "Pool", "args": {"size": self.size()}}
        types = {"a": {"priority": 1}, "b": {"priority": 2}}
        source = {"interval": self.time(), "limit": 25, "types": types}
        last = self.add("Source", **source, **self.maybe(group={"choice": [1, 2]}))
        first = None
        for _ in range(self.rng.randint(1, 5)):
            entry, leave = self.rng.choice(self.STAGES)(self)
            self.flows.append(f"{last} -> {entry}")
            first, last = first or entry, leave
        again = self.add("Router", weights=[4, self.rng.randint(0, 1)])
        back = self.add("Delay", time=self.unit)
        self.flows += [f"{last} -> {again} -> {self.add('Sink')}", f"{again} -> {back} -> {first}"]

    def add(self, model, **args):
        name = f"{model}{len(self.blocks)}"
        self.blocks[name] = {"model": model, "args": args}
        return name

    def time(self):
        return {"choice": [each * self.unit for each in self.rng.sample([0, 1, 2, 3, 7], 2)]}

    def size(self):
        shifts = {"every": 5 * self.unit, "values": [1, 0, 2], "repeat": True}
        return self.rng.choice([1, 2, 3, shifts])

    def maybe(self, **args):
        return args if self.rng.random() < 0.3 else {}

    def line(self):
        capacity = self.rng.choice([0, 1, 2, None])
        return {"capacity": capacity} | self.maybe(patience=self.time()) | self.maybe(balk=[0, 0.5])

    def service(self):
        args = {"time": self.time()} | self.maybe(needs=self.rng.sample(["Crew", "Tool"], 2))
        args |= self.maybe(setup=self.time(), setup_on="type", setup_needs="Tool")
        repair = {"time_to_failure": 3 * self.unit, "time_to_repair": self.time()}
        return args | self.maybe(**repair, repair_needs="Crew")

    def station(self):
        more = self.maybe(discipline="priority", preempt=True) | self.maybe(total_capacity=2)
        name = self.add("Station", servers=self.size(), **self.line(), **self.service(), **more)
        if self.maybe(overflow=True):
            self.flows.append(f"{name}.lost -> {self.add('Sink')}")
        return name, name

    def side_by_side(self, fork, make, join="Checkpoint"):
        join = self.add(join)
        self.flows += [f"{fork} -> {make()} -> {join}" for _ in range(2)]
        return fork, join

    def queue(self):
        fork = self.add("Queue", **self.line())
        return self.side_by_side(fork, lambda: self.add("Server", **self.service()))

    def shared_server(self):
        server = self.add("Server", **self.service())
        fork = self.add("Router")
        self.flows += [f"{fork} -> {self.add('Queue', **self.line())} -> {server}" for _ in "ab"]
        return fork, server

    def lanes(self):
        rule = self.rng.choice(["round_robin", "random", "shortest_queue", "least_load"])
        return self.side_by_side(self.add("Router", rule=rule), lambda: self.station()[0])

    def fork_join(self):
        return self.side_by_side(self.add("Split"), lambda: self.station()[0], "Join")

    def assembly(self):
        return self.side_by_side(self.add("Router"), lambda: self.station()[0], "Assemble")

    def around_a_station(self, before, after):
        self.flows.append(f"{before} -> {self.station()[0]} -> {after}")
        return before, after

    def batch(self):
        batch = self.add("Batch", size=2, **self.maybe(max_wait=self.time()))
        return self.around_a_station(batch, self.add("Unbatch"))

    def cards(self):
        seize = self.add("Seize", needs="Cards", capacity=self.rng.choice([0, 2, None]))
        return self.around_a_station(seize, self.add("Release"))

    def stock(self):
        name = self.add("Stock", reorder_below=1, order_quantity=3, lead_time=self.time())
        return name, name

    STAGES = (
        station,
        station,
        queue,
        shared_server,
        lanes,
        fork_join,
        assembly,
        batch,
        cards,
        stock,
    )

    def outcome(self, engine="fast", reverse=False):
        parts = list(self.blocks)[:: -1 if reverse else 1]
        entities = dict(self.blocks)
        for name in [each for each in parts if each.startswith(("Server", "Delay"))]:
            entities[f"Inner{name}"] = entities[name]
            entities[name] = {
                "parts": [f"Inner{name}"],
                "couplings": [f"self -> Inner{name} -> self"],
            }
        entities["Top"] = {"parts": parts, "couplings": self.flows}
        model = sesopt.load({"root": "Top", "entities": entities}).build()
        try:
            simulate(model, 80.5 * self.unit, engine=engine)
        except sesopt.SimulationError as error:
            assert "deadlock" in str(error)
            return {"deadlock": 1}
        blocks = sesopt.devs.flatten.flatten(model).atomics
        made, *fates = account_of(blocks)
        assert made == sum(fates) == sum(each._made for each in blocks)
        assert fates[-1] == sum(each.wip for each in blocks) or any(b._at_doors for b in blocks)
        return {
            f"{block.name}.{name}": getattr(block, name) / (self.unit if name in TIMES else 1)
            for block in blocks
            for name in (*TIMES, *NUMBERS)
            if hasattr(block, name)
        }


@settings(max_examples=60)
@example(590, 0.1)  # what is left of a time to failure is only a rounding error
@given(st.integers(0, 10**9), st.sampled_from([0.1, 1 / 60, 0.007, 3600]))
def test_results_depend_on_neither_the_engine_nor_the_order_of_parts_nor_the_unit(seed, unit):
    expected = pytest.approx(RandomPlant(seed, 1).outcome(), nan_ok=True, abs=1e-9)
    assert RandomPlant(seed, 1).outcome("xdevs", reverse=True) == expected
    assert RandomPlant(seed, unit).outcome() == expected
