"""Is the named bottleneck where more capacity helps most? python -m benchmarks.bottlenecks [LINES].

Each station of a random line is made 15% faster in turn, on the same random numbers. The gain is in
throughput, or in flow time where the line keeps up with all its arrivals.
"""

import sys
import warnings

import numpy as np

import sesopt
from benchmarks.measure import print_table

KINDS = ("stable", "overloaded", "small buffers", "cards")
FASTER = 0.85


def random_line(kind, seed):
    """A study whose gene `faster` names the station that is sped up, and the stations' names."""
    rng = np.random.default_rng([KINDS.index(kind), seed])
    names = [f"S{n}" for n in range(rng.integers(2, 6))]
    loads = rng.uniform(*((0.3, 0.9) if kind == "stable" else (0.6, 3)), len(names))
    loads[0] = loads[0] if kind == "stable" else max(loads[0], 1.1)
    entities = {"In": {"model": "Source", "args": {"rate": 1}}, "Out": {"model": "Sink"}}
    for name, load in zip(names, loads, strict=True):
        servers = int(rng.integers(1, 4))
        mean = f"={load * servers} * ({FASTER} if faster == '{name}' else 1)"
        args = {"servers": servers, "time": {"exponential": {"mean": mean}}}
        args |= {"capacity": int(rng.integers(1, 6))} if kind == "small buffers" else {}
        entities[name] = {"model": "Station", "args": args}
    flow = ["In", *names, "Out"]
    if kind == "cards":
        entities["Cards"] = {"model": "Pool", "args": {"size": 6 * len(names)}}
        entities["Gate"] = {"model": "Seize", "args": {"needs": "Cards"}}
        flow.insert(1, "Gate")
    entities["Line"] = {"parts": list(entities), "couplings": [" -> ".join(flow)]}
    merit = "-Out.mean_flow_time" if kind == "stable" else "Out.throughput"
    written = {"root": "Line", "entities": entities, "parameters": {"faster": ["none", *names]}}
    written |= {"outputs": {"merit": merit}, "simulation": {"until": 3000, "replications": 4}}
    return sesopt.load(written), names


def share_of_best_gain(kind, seed):
    """What speeding up the named bottleneck gains, as a share of the most that any gives."""
    study, names = random_line(kind, seed)
    plain = study.simulate({"faster": "none"}, components=True)
    merits = {name: study.simulate({"faster": name}).outputs["merit"] for name in names}
    gains = {f"Line.{name}": merit - plain.outputs["merit"] for name, merit in merits.items()}
    return gains.get(plain.bottleneck, 0) / max(gains.values())


def row(kind, count):
    shares = np.array([share_of_best_gain(kind, seed) for seed in range(count)])
    return kind, (shares == 1).sum(), (shares >= 0.8).sum(), f"{shares.mean():.0%}"


def main(count=40):
    warnings.simplefilter("ignore", sesopt.StudyWarning)
    header = [f"{count} lines", "The best", "At least 80% of its gain", "Mean share of it"]
    print_table(header, (row(kind, int(count)) for kind in KINDS))


if __name__ == "__main__":
    main(*sys.argv[1:])
