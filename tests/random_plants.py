"""Random plants. They need only the public API, so a released version can run them too."""

import random

import sesopt
from sesopt.devs import simulate
from sesopt.devs.flatten import flatten

TIMES = ("mean_wait", "max_wait", "mean_flow_time")
NUMBERS = (
    *("count", "arrived", "lost", "reneged", "balked", "mean_wip", "mean_length", "max_length"),
    *("utilization", "blocked_share", "waiting_share", "setups", "failures", "fill_rate"),
)


class RandomPlant:
    """A chain of random stages. With `ties`, its times are small whole numbers of `unit`.

    `without` names features to leave out.
    """

    STAGES = (
        *("station", "station", "queue", "shared_server", "lanes", "fork_join", "assembly"),
        *("batch", "cards", "stock"),
    )

    def __init__(self, seed, unit=1, ties=True, without=()):
        self.rng = random.Random(seed)
        self.unit = unit
        self.ties = ties
        self.without = set(without)
        self.blocks = {}
        self.flows = []
        self.until = 80.5 * unit
        for name in ("Crew", "Tool", "Cards"):
            self.blocks[name] = {"model": "Pool", "args": {"size": self.size()}}
        types = {"a": {"priority": 1}, "b": {"priority": 2}}
        source = {"interval": self.time(), "limit": 25, "types": types}
        last = self.add("Source", **source, **self.maybe(group={"choice": [1, 2]}))
        first = None
        stages = [each for each in self.STAGES if each not in self.without]
        for _ in range(self.rng.randint(1, 5)):
            entry, leave = getattr(self, self.rng.choice(stages))()
            self.flows.append(f"{last} -> {entry}")
            first, last = first or entry, leave
        again = self.add("Router", weights=[4, self.rng.randint(0, 1)])
        back = self.add("Delay", time=self.unit if ties else self.time())
        self.flows += [f"{last} -> {again} -> {self.add('Sink')}", f"{again} -> {back} -> {first}"]

    def add(self, model, **args):
        name = f"{model}{len(self.blocks)}"
        self.blocks[name] = {"model": model, "args": args}
        return name

    def time(self):
        if self.ties:
            return {"choice": [each * self.unit for each in self.rng.sample([0, 1, 2, 3, 7], 2)]}
        return {"exponential": {"mean": self.rng.uniform(0.5, 4) * self.unit}}

    def size(self):
        shifts = {"every": 5 * self.unit, "values": [1, 0, 2], "repeat": True}
        return self.rng.choice([1, 2, 3, shifts])

    def maybe(self, **args):
        is_wanted = self.rng.random() < 0.3
        return args if is_wanted and self.without.isdisjoint(args) else {}

    def line(self):
        capacity = self.rng.choice([0, 1, 2, None])
        return {"capacity": capacity} | self.maybe(patience=self.time()) | self.maybe(balk=[0, 0.5])

    def service(self):
        args = {"time": self.time()} | self.maybe(needs=self.rng.sample(["Crew", "Tool"], 2))
        if setup := self.maybe(setup=self.time(), setup_on="type"):
            args |= setup | ({} if "needs" in self.without else {"setup_needs": "Tool"})
        life = 3 * self.unit if self.ties else self.time()
        if repair := self.maybe(time_to_failure=life, time_to_repair=self.time()):
            args |= repair | ({} if "needs" in self.without else {"repair_needs": "Crew"})
        return args

    def station(self):
        more = self.maybe(discipline="priority", preempt=True) or self.maybe(discipline="priority")
        more |= self.maybe(total_capacity=2)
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

    def written(self, reverse=False):
        """The study, in which some blocks lie in coupled models of their own."""
        parts = list(self.blocks)[:: -1 if reverse else 1]
        entities = dict(self.blocks)
        for name in [each for each in parts if each.startswith(("Server", "Delay"))]:
            entities[f"Inner{name}"] = entities[name]
            couplings = [f"self -> Inner{name} -> self"]
            entities[name] = {"parts": [f"Inner{name}"], "couplings": couplings}
        entities["Top"] = {"parts": parts, "couplings": self.flows}
        return {"root": "Top", "entities": entities, "simulation": {"until": self.until}}

    def run(self, reverse=False, **how):
        """Simulate it, and return its blocks, or None if they deadlock."""
        model = sesopt.load(self.written(reverse)).build()
        try:
            simulate(model, self.until, **how)
        except sesopt.SimulationError as error:
            if "deadlock" not in str(error):
                raise
            return None
        return flatten(model).atomics

    def outcome(self, reverse=False, **how):
        blocks = self.run(reverse, **how)
        return {"deadlock": 1} if blocks is None else self.statistics(blocks)

    def statistics(self, blocks):
        return {
            f"{block.name}.{name}": getattr(block, name) / (self.unit if name in TIMES else 1)
            for block in blocks
            for name in (*TIMES, *NUMBERS)
            if hasattr(block, name)
        }
