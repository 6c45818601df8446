"""The plants of `blocks.py` in SimPy, written for speed, with the same statistics."""

import random
from collections import deque
from itertools import accumulate

import numpy as np
import simpy

UNTIL = 50_000
SERVERS, STATIONS, PLACES = 4, 5, 3
STATISTICS = ("throughput", "flow_time", "p95_flow_time", "wait", "p95_wait", "length", "busy")

MACHINES, SHOP_HOURS, SHARES = [3, 2, 4, 3, 1], 2920, [30, 50, 20]
ROUTES = [[3, 1, 2, 5], [4, 1, 3], [2, 5, 1, 4, 3]]
WORK = [[0.5, 0.6, 0.85, 0.5], [1.1, 0.8, 0.75], [1.2, 0.25, 0.7, 0.9, 1]]

CALLS, AGENTS = [60, 90, 120, 150, 120, 90, 110, 70], [6, 6, 11, 11, 9, 9, 7, 7]
LINES, DAYS = 15, 30


class Station:
    """A queue and its servers in SimPy, with what a user would collect about them.

    A deque and wake-up events need fewer events than `simpy.Resource` or `simpy.Store`.
    """

    def __init__(self):
        self.jobs = deque()
        self.idle = deque()  # an event for each server that waits for a job
        self.blocked = deque()  # an event for each server upstream that waits for a place
        self.waits, self.busy = [], 0.0


def _summary(flow_times, stations, servers):
    waits = [each.waits for each in stations]
    values = [len(flow_times) / UNTIL, np.mean(flow_times), np.percentile(flow_times, 95)]
    values += [
        np.mean([np.mean(each) for each in waits]),
        np.mean([np.percentile(each, 95) for each in waits]),
    ]
    values += [
        np.mean([sum(each) / UNTIL for each in waits]),
        sum(each.busy for each in stations) / UNTIL / servers,
    ]
    return dict(zip(STATISTICS, values, strict=True))


def mmc():
    env, draw, flow_times = simpy.Environment(), random.Random(1).expovariate, []
    timeout, event, station = env.timeout, env.event, Station()
    jobs, idle, rate = station.jobs, station.idle, 1 / (0.8 * SERVERS)

    def arrivals():
        while True:
            yield timeout(draw(1))
            jobs.append(env.now)
            if idle:
                idle.popleft().succeed()

    def server():
        while True:
            while not jobs:
                idle.append(wake_up := event())
                yield wake_up
            born = jobs.popleft()
            station.waits.append(env.now - born)
            work = draw(rate)
            yield timeout(work)
            station.busy += work
            flow_times.append(env.now - born)

    env.process(arrivals())
    for _ in range(SERVERS):
        env.process(server())
    env.run(UNTIL)
    return _summary(flow_times, [station], SERVERS)


def line():
    env, draw, flow_times = simpy.Environment(), random.Random(1).expovariate, []
    timeout, event, stations = env.timeout, env.event, [Station() for _ in range(STATIONS)]

    def arrivals(first):
        while True:
            yield timeout(draw(1))
            if len(first.jobs) < PLACES:
                first.jobs.append((now := env.now, now))
                if first.idle:
                    first.idle.popleft().succeed()

    def machine(own, following):
        while True:
            if not own.jobs:
                own.idle.append(wake_up := event())
                yield wake_up
            born, queued = own.jobs.popleft()
            if own.blocked:
                own.blocked.popleft().succeed()
            own.waits.append(env.now - queued)
            work = draw(1 / 0.8)
            yield timeout(work)
            own.busy += work
            if following is None:
                flow_times.append(env.now - born)
                continue
            if len(following.jobs) == PLACES:
                following.blocked.append(wake_up := event())
                yield wake_up
            following.jobs.append((born, env.now))  # the wait starts once the job has a place
            if following.idle:
                following.idle.popleft().succeed()

    env.process(arrivals(stations[0]))
    for own, following in zip(stations, [*stations[1:], None], strict=True):
        env.process(machine(own, following))
    env.run(UNTIL)
    return _summary(flow_times, stations, STATIONS)


def job_shop():
    env, rng = simpy.Environment(), random.Random(1)
    timeout, event, draw, chance = env.timeout, env.event, rng.expovariate, rng.random
    groups, flow_times = [Station() for _ in MACHINES], [[], [], []]
    stops = [
        [(groups[at - 1], 2 / mean) for at, mean in zip(route, work, strict=True)]
        for route, work in zip(ROUTES, WORK, strict=True)
    ]
    first, second, _ = (each / 100 for each in accumulate(SHARES))

    def arrivals():
        while True:
            yield timeout(draw(4))
            kind = 0 if (share := chance()) < first else 1 if share < second else 2
            group, rate = stops[kind][0]
            group.jobs.append((kind, 1, now := env.now, now, rate))
            if group.idle:
                group.idle.popleft().succeed()

    def machine(own):
        jobs, waits = own.jobs, own.waits
        while True:
            while not jobs:
                own.idle.append(wake_up := event())
                yield wake_up
            kind, step, born, queued, rate = jobs.popleft()
            waits.append(env.now - queued)
            yield timeout(draw(rate) + draw(rate))
            if step == len(stops[kind]):
                flow_times[kind].append(env.now - born)
                continue
            group, rate = stops[kind][step]
            group.jobs.append((kind, step + 1, born, env.now, rate))
            if group.idle:
                group.idle.popleft().succeed()

    env.process(arrivals())
    for group, count in zip(groups, MACHINES, strict=True):
        for _ in range(count):
            env.process(machine(group))
    env.run(SHOP_HOURS)
    return {
        "waits": [np.mean(each.waits) for each in groups],
        "flow_time": sum(map(sum, flow_times)) / sum(map(len, flow_times)),
        "flow_time_of_c": np.mean(flow_times[2]),
    }


class Day:
    """A day of the call centre. A caller's patience needs no event: it is checked on demand."""

    def __init__(self, seed):
        self.env, self.draw = simpy.Environment(), random.Random(seed).expovariate
        self.waiting, self.waits = deque(), []
        self.busy = self.on_duty = self.blocked = self.hung_up = 0
        self.env.process(self.hours())
        self.env.run()

    def hours(self):
        env, draw = self.env, self.draw
        for hour, calls in enumerate(CALLS, 1):
            self.on_duty = AGENTS[hour - 1]
            self.answer()
            while env.now + (gap := draw(calls / 60)) < 60 * hour:
                yield env.timeout(gap)
                if self.busy + len(self.waiting) >= LINES and self.is_full():
                    self.blocked += 1
                else:
                    self.waiting.append((env.now, env.now + draw(1 / 3)))
                    self.answer()
            yield env.timeout(60 * hour - env.now)

    def is_full(self):
        patient = deque(each for each in self.waiting if each[1] > self.env.now)
        self.hung_up += len(self.waiting) - len(patient)
        self.waiting = patient
        return self.busy + len(patient) >= LINES

    def answer(self, finished=None):
        self.busy -= finished is not None
        while self.waiting and self.busy < self.on_duty:
            (since, until), now = self.waiting.popleft(), self.env.now
            if until < now:
                self.hung_up += 1
            else:
                self.busy += 1
                self.waits.append(now - since)
                self.env.timeout(self.draw(1 / 5)).callbacks.append(self.answer)

    def outputs(self):
        calls = len(self.waits) + self.blocked + self.hung_up
        in_time = sum(wait <= 1 / 3 for wait in self.waits) / calls
        return self.blocked, self.hung_up, len(self.waits), np.mean(self.waits), in_time


def call_centre():
    means = np.mean([Day(seed).outputs() for seed in range(DAYS)], axis=0)
    return dict(
        zip(("blocked", "hung_up", "answered", "wait", "in_20_seconds"), means, strict=True)
    )


CARDS, CONWIP_STATIONS = 6, 4


def conwip():
    """Orders wait for a card, keep it through a line of machines, and return it at the end."""
    env, draw, flow_times = simpy.Environment(), random.Random(1).expovariate, []
    timeout, event = env.timeout, env.event
    stations = [Station() for _ in range(CONWIP_STATIONS)]
    backlog, card_waits, cards = deque(), [], [CARDS]

    def enter(station, born):
        station.jobs.append((born, env.now))
        if station.idle:
            station.idle.popleft().succeed()

    def arrivals():
        while True:
            yield timeout(draw(1))
            if cards[0]:
                cards[0] -= 1
                card_waits.append(0.0)
                enter(stations[0], env.now)
            else:
                backlog.append(env.now)

    def machine(own, following):
        while True:
            if not own.jobs:
                own.idle.append(wake_up := event())
                yield wake_up
            born, queued = own.jobs.popleft()
            own.waits.append(env.now - queued)
            work = draw(1 / 0.55)
            yield timeout(work)
            own.busy += work
            if following:
                enter(following, born)
                continue
            flow_times.append(env.now - born)
            if backlog:
                card_waits.append(env.now - (born := backlog.popleft()))
                enter(stations[0], born)
            else:
                cards[0] += 1

    env.process(arrivals())
    for own, following in zip(stations, [*stations[1:], None], strict=True):
        env.process(machine(own, following))
    env.run(UNTIL)
    return _summary(flow_times, stations, CONWIP_STATIONS) | {"card_wait": np.mean(card_waits)}


MACHINE_COUNT, FITTERS = 10, 2


def machine_repair():
    """Machines that never starve fail by their working time, and share two fitters."""
    env, draw = simpy.Environment(), random.Random(1).expovariate
    timeout, event = env.timeout, env.event
    waiting, waits, free, totals = deque(), [], [FITTERS], {"parts": 0, "busy": 0.0}

    def machine():
        life = draw(1 / 10)
        while True:
            work = draw(1 / 4)
            totals["busy"] += work
            while life < work:
                yield timeout(life)
                work, life, since = work - life, draw(1 / 10), env.now
                if free[0]:
                    free[0] -= 1
                else:
                    waiting.append(turn := event())
                    yield turn
                waits.append(env.now - since)
                yield timeout(draw(1 / 2))
                if waiting:
                    waiting.popleft().succeed()
                else:
                    free[0] += 1
            life -= work
            yield timeout(work)
            totals["parts"] += 1

    for _ in range(MACHINE_COUNT):
        env.process(machine())
    env.run(UNTIL)
    busy = totals["busy"] / UNTIL / MACHINE_COUNT
    return {"throughput": totals["parts"] / UNTIL, "busy": busy, "repair_wait": np.mean(waits)}


BRANCHES = 3


def fork_and_join():
    """Each job has a part for each of three machines, and is done once all are."""
    env, draw, flow_times = simpy.Environment(), random.Random(1).expovariate, []
    timeout, event, stations = env.timeout, env.event, [Station() for _ in range(BRANCHES)]

    def arrivals():
        while True:
            yield timeout(draw(1))
            job = [env.now, BRANCHES]
            for station in stations:
                station.jobs.append(job)
                if station.idle:
                    station.idle.popleft().succeed()

    def machine(own):
        while True:
            if not own.jobs:
                own.idle.append(wake_up := event())
                yield wake_up
            job = own.jobs.popleft()
            own.waits.append(env.now - job[0])
            work = draw(1 / 0.8)
            yield timeout(work)
            own.busy += work
            job[1] -= 1
            if not job[1]:
                flow_times.append(env.now - job[0])

    env.process(arrivals())
    for station in stations:
        env.process(machine(station))
    env.run(UNTIL)
    return _summary(flow_times, stations, BRANCHES)


REORDER_BELOW, ORDER_UP_TO = 8, 20


class Inventory:
    """An (s, S) stock under continuous review, whose customers wait for their item."""

    def __init__(self):
        self.env, self.draw = simpy.Environment(), random.Random(1).expovariate
        self.level = self.position = ORDER_UP_TO
        self.backlog, self.waits = deque(), []
        self.on_hand = self.short = self.since = 0.0
        self.orders = self.filled = 0
        self.env.process(self.demand())
        self.env.run(UNTIL)

    def change(self, by):
        now = self.env.now
        if self.level > 0:
            self.on_hand += self.level * (now - self.since)
        else:
            self.short -= self.level * (now - self.since)
        self.since = now
        self.level += by

    def demand(self):
        timeout, draw = self.env.timeout, self.draw
        while True:
            yield timeout(draw(1))
            if self.level > 0:
                self.filled += 1
                self.waits.append(0.0)
            else:
                self.backlog.append(self.env.now)
            self.change(-1)
            self.position -= 1
            if self.position < REORDER_BELOW:
                self.orders += 1
                timeout(draw(1 / 5), ORDER_UP_TO - self.position).callbacks.append(self.deliver)
                self.position = ORDER_UP_TO

    def deliver(self, order):
        self.change(order.value)
        for _ in range(min(order.value, len(self.backlog))):
            self.waits.append(self.env.now - self.backlog.popleft())


def inventory():
    shelf = Inventory()
    return {
        "on_hand": shelf.on_hand / UNTIL,
        "backlog": shelf.short / UNTIL,
        "orders": shelf.orders,
        "fill_rate": shelf.filled / len(shelf.waits),
        "wait": np.mean(shelf.waits),
    }


DISTANCES = [[0, 60, 100, 80], [60, 0, 50, 110], [100, 50, 0, 70], [80, 110, 70, 0]]
TRIPS, TRIP_SHARES = [(0, 1), (1, 2), (2, 3), (0, 2)], [30, 20, 30, 20]


def vehicles(count=3, speed=90, until=10_000, warmup=500):
    """The case `vehicles`, by the rule of the nearest."""
    env, rng = simpy.Environment(), random.Random(1)
    timeout, event, shares = env.timeout, env.event, list(accumulate(TRIP_SHARES))
    loads, idle, deliveries, empty = [], [], [], [0.0]

    def arrivals():
        while True:
            yield timeout(rng.expovariate(0.8))
            origin, destination = rng.choices(TRIPS, cum_weights=shares)[0]
            load = env.now, origin, destination
            if idle:
                nearest = min(idle, key=lambda each, row=DISTANCES[origin]: row[each[0]])
                idle.remove(nearest)
                nearest[1].succeed(load)
            else:
                loads.append(load)

    def vehicle(place):
        while True:
            if loads:
                load = min(loads, key=lambda each, row=DISTANCES[place]: row[each[1]])
                loads.remove(load)
            else:
                idle.append((place, called := event()))
                load = yield called
            born, origin, destination = load
            fetching = DISTANCES[place][origin] / speed
            yield timeout(fetching + 1 + DISTANCES[origin][destination] / speed)
            place = destination
            if env.now >= warmup:
                deliveries.append(env.now - born)
                empty[0] += fetching

    env.process(arrivals())
    for _ in range(count):
        env.process(vehicle(0))
    env.run(until)
    return {"delivery": np.mean(deliveries), "empty": empty[0] / count / (until - warmup)}


CHANGEOVER = [[0, 2, 8], [6, 0, 3], [1, 7, 0]]


def dispatching(until=100_000, warmup=5_000):
    """The case `dispatching`, by the shortest set-up and then the due date."""
    env, rng = simpy.Environment(), random.Random(1)
    timeout, event = env.timeout, env.event
    orders, idle, tardiness, setting_up = [], [], [], [0.0]

    def arrivals():
        while True:
            yield timeout(rng.expovariate(0.075))
            family = rng.choices((0, 1, 2), cum_weights=(50, 80, 100))[0]
            work = rng.expovariate(1 / 8)
            orders.append((family, env.now + 20 + 4 * work, work))
            if idle:
                idle.pop().succeed()

    def machine(setups):
        while True:
            if not orders:
                idle.append(wake_up := event())
                yield wake_up
            order = min(orders, key=lambda each, row=setups: (row[each[0]], each[1]))
            orders.remove(order)
            family, due, work = order
            yield timeout(setups[family] + work)
            if env.now >= warmup:
                tardiness.append(max(0, env.now - due))
                setting_up[0] += setups[family]
            setups = CHANGEOVER[family]

    env.process(arrivals())
    env.process(machine([0, 0, 0]))
    env.run(until)
    return {"tardiness": np.mean(tardiness), "setting_up": setting_up[0] / (until - warmup)}
