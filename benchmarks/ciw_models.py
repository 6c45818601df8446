"""The plants of `blocks.py` in Ciw. Each run ends with its records, from which statistics come."""

import ciw
from ciw.dists import Erlang, Exponential, PoissonIntervals

from benchmarks import simpy_models as plants


def _records(network, until, seed=1):
    ciw.seed(seed)
    simulation = ciw.Simulation(network())
    simulation.simulate_until_max_time(until)
    return simulation.get_all_records()


def mmc():
    network = {
        "arrival_distributions": [Exponential(1)],
        "service_distributions": [Exponential(1 / (0.8 * plants.SERVERS))],
        "number_of_servers": [plants.SERVERS],
    }
    return _records(lambda: ciw.create_network(**network), plants.UNTIL)


def line():
    count = plants.STATIONS
    network = {
        "arrival_distributions": [Exponential(1), *[None] * (count - 1)],
        "service_distributions": [Exponential(1 / 0.8)] * count,
        "number_of_servers": [1] * count,
        "queue_capacities": [plants.PLACES] * count,
        "routing": [[float(to == at + 1) for to in range(count)] for at in range(count)],
    }
    return _records(lambda: ciw.create_network(**network), plants.UNTIL)


def job_shop():
    arrivals, services, routing = {}, {}, {}
    for name, share, route, work in zip(
        "ABC", plants.SHARES, plants.ROUTES, plants.WORK, strict=True
    ):
        means = dict(zip(route, work, strict=True))
        arrivals[name] = [Exponential(share / 25) if at == route[0] else None for at in range(1, 6)]
        services[name] = [Erlang(2 / means.get(at, 1), 2) for at in range(1, 6)]
        routing[name] = ciw.routing.ProcessBased(lambda *_, rest=route[1:]: list(rest))
    network = {"arrival_distributions": arrivals, "service_distributions": services}
    network |= {"routing": routing, "number_of_servers": plants.MACHINES}
    return _records(lambda: ciw.create_network(**network), plants.SHOP_HOURS)


def call_centre():
    """Ciw's shifts start with fresh servers beside any overtime, so its results differ a little."""
    ends = [60 * hour for hour in range(1, 9)]

    def network():
        return ciw.create_network(
            arrival_distributions=[PoissonIntervals([n / 60 for n in plants.CALLS], ends, 480)],
            service_distributions=[Exponential(1 / 5)],
            reneging_time_distributions=[Exponential(1 / 3)],
            number_of_servers=[ciw.Schedule([6, 11, 9, 7], [120, 240, 360, 600])],
            system_capacity=plants.LINES,
        )

    return [_records(network, 480, seed) for seed in range(plants.DAYS)]
