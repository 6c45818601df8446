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


class DecidingPlant(RandomPlant):
    """A random plant with rules, calendars, stops, holds, belts and vehicles too."""

    STAGES = (*RandomPlant.STAGES, "station", "hold", "belt", "ride", "oven", "skills")
    RULES = (
        "priority",
        "-number",
        ["priority", "-age"],
        "0 if previous and previous.type == type else 1",
    )

    def __init__(self, *arguments, **options):
        super().__init__(*arguments, **options)
        self.blocks["Crew"]["args"] |= self.pool_rules()
        self.blocks["Tool"]["args"] |= self.pool_rules()
        self.blocks["Cards"]["args"] |= self.maybe(stops=self.stops())
        self.blocks["Fitter"] = {"model": "Pool", "args": {"size": self.size()}}

    def one_of(self, *options):
        return self.rng.choice(options)

    def stops(self, fates=("resume", "restart", "finish")):
        comes = [
            {"after": 9 * self.unit},
            {"after": 8 * self.unit, "counts": "work"},
            {"after": 2, "counts": "jobs"},
            {"at": [3 * self.unit], "repeat": 11 * self.unit},
        ]
        return [
            each | {"lasts": self.time(), "job": self.one_of(*fates)} | self.maybe(needs="Fitter")
            for each in self.rng.sample(comes, self.rng.randint(1, 2))
        ]

    def shift_end(self):
        return self.maybe(at_shift_end=self.one_of("resume", "restart"))

    def pool_rules(self):
        order = self.maybe(pick=self.one_of(*self.RULES)) or self.maybe(strict=True)
        preempt = self.maybe(preempt=self.one_of("resume", "restart", "leave"))
        return order | preempt | self.shift_end() | self.maybe(stops=self.stops())

    def service(self):
        args = super().service() | self.maybe(stops=self.stops())
        if "needs" in args:
            by_type = {"by": "type", "a": {"any": ["Crew", "Tool"]}, "b": "Tool"}
            args["needs"] = self.one_of(args["needs"], {"any": ["Tool", "Crew"]}, by_type)
            args["urgency"] = {"attribute": "priority"}
        return args

    def station(self):
        name, _ = super().station()
        args = self.blocks[name]["args"]
        args |= self.shift_end()
        args |= self.maybe(servers={"formula": f"2 if {name}.wip > 2 else 1"})
        if "preempt" in args:
            args["preempt"] = self.one_of("resume", "restart", "leave")
        elif "discipline" not in args:
            args |= self.maybe(pick=self.one_of(*self.RULES))
            args |= self.maybe(where=f"type == 'a' or age > {2.5 * self.unit}")
        return name, name

    def hold(self):
        station, _ = self.station()
        window = f"now % {7 * self.unit} < {3 * self.unit}"
        condition = self.one_of(f"{station}.wip < 2", f"{station}.wip < priority", window)
        hold = self.add("Hold", condition=condition, capacity=self.one_of(0, 2, None))
        self.flows.append(f"{hold} -> {station}")
        return hold, station

    def belt(self):
        before, _ = self.station()
        args = {"places": self.one_of(1, 3), "time": 3 * self.unit}
        args |= self.maybe(accumulating=False) | self.maybe(stops=self.stops(("resume", "finish")))
        belt = self.add("Conveyor", **args)
        self.flows.append(f"{before} -> {belt}")
        return before, belt

    def ride(self):
        distances = {"X": {"Y": self.unit, "Z": 2 * self.unit}, "Y": {"Z": 3 * self.unit}}
        rules = self.maybe(pick="distance") | self.maybe(stops=self.stops(["finish"]))
        fleet = self.add("Fleet", size=self.size(), distances=distances, **rules)
        ends = {"origin": {"choice": ["X", "Y"]}, "destination": {"choice": ["Y", "Z"]}}
        move = self.add("Move", by=fleet, load=self.time(), capacity=self.one_of(1, None), **ends)
        return move, move

    def oven(self):
        batch = {"min": self.one_of(1, 2), "max": 3} | self.maybe(by="type")
        batch |= self.maybe(max_wait=4 * self.unit)
        args = self.service() | self.shift_end() | self.maybe(pick="-number")
        name = self.add(
            "Station", servers=self.size(), batch=batch, capacity=self.one_of(3, None), **args
        )
        return name, name

    def skills(self):
        join = self.add("Checkpoint")
        specialist = self.add("Server", where="type == 'a'", **self.service())
        generalist = self.add(
            "Station", servers=self.size(), pick=self.one_of(*self.RULES), **self.service()
        )
        queue = self.add("Queue", **self.line(), **self.maybe(prefer=specialist))
        self.flows += [f"{queue} -> {each} -> {join}" for each in (specialist, generalist)]
        return queue, join
