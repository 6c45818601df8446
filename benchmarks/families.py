"""Generated search problems. Each takes an instance number and gives a study to minimize.

`auto` was tuned on other instances of TUNED. `benchmarks.search` uses instance 1.
"""

import numpy as np

import sesopt


def _study(name, cost, budget, **sections):
    def evaluate(design, rng):
        outputs = cost(design)
        return outputs if isinstance(outputs, dict) else {"cost": outputs}

    question = {"objective": {"minimize": "cost"}, "search": {"budget": budget}}
    return sesopt.load({"name": name, "evaluate": evaluate, **question, **sections})


def _with_best_branch(study, choices):
    """Note the topmost choices of the true optimum, for `benchmarks.structure`."""
    study.best_branch = choices
    return study


def trees(instance):
    """Two trees of specializations, four deep, with a parameter at every node."""
    rng = np.random.default_rng([1, instance])
    entities, terms = {"Root": {"parts": ["A", "B"]}}, {}

    def grow(name, depth):
        entities[name] = {"parameters": {f"x{name}": {"min": 0, "max": 10}}}
        terms[f"x{name}"] = rng.uniform(0, 3), rng.uniform(0, 10), rng.uniform(0.02, 0.1)
        if depth:
            children = [f"{name}{branch}" for branch in range(3 if depth > 1 else 2)]
            entities[name]["specializations"] = {f"kind{name}": children}
            for child in children:
                grow(child, depth - 1)

    def cost(design):
        active = ((design[name], *terms[name]) for name in design if name in terms)
        return sum(base + weight * (x - centre) ** 2 for x, base, centre, weight in active)

    def children(name):
        return entities[name].get("specializations", {}).get(f"kind{name}", [])

    def least(name):
        base, centre, weight = terms[f"x{name}"]
        return (
            base
            + weight * (round(centre) - centre) ** 2
            + min(map(least, children(name)), default=0)
        )

    grow("A", 4)
    grow("B", 4)
    study = _study("trees", cost, 200, root="Root", entities=entities)
    return _with_best_branch(study, {f"kind{top}": min(children(top), key=least) for top in "AB"})


def processes(instance):
    """Four processes, each with settings of its own, under a limit on an output.

    The steeper a process's cost is around its best settings, the worse it looks untuned.
    """
    rng = np.random.default_rng([8, instance])
    names, entities, terms = ["P", "Q", "R", "S"], {}, {}
    for name, base in zip(names, rng.permutation([1.0, 1.3, 1.6, 1.9]), strict=True):
        length = int(rng.integers(2, 4))
        entities[name] = {"parameters": {f"x{name}": {"min": 0.0, "max": 1.0, "length": length}}}
        terms[name] = (
            base,
            rng.uniform(0.15, 0.85, length),
            10 ** rng.uniform(0.3, 1.3),
            rng.uniform(0.2, 0.8),
        )

    def cost(design):
        base, centre, steepness, size = terms[design["process"]]
        off = np.append(design[f"x{design['process']}"] - centre, design["size"] - size)
        # The limit passes through the best settings, so each process costs its base at best.
        return {"cost": base + steepness * (off**2).sum() + off.sum() / 2, "excess": -off.sum()}

    entities["Root"] = {"specializations": {"process": names}}
    sections = {"root": "Root", "entities": entities, "constraints": ["excess <= 0"]}
    study = _study("processes", cost, 60, parameters={"size": {"min": 0.0, "max": 1.0}}, **sections)
    return _with_best_branch(study, {"process": min(names, key=lambda name: terms[name][0])})


def copies(instance):
    """A chain of 3 to 8 units, each with its own kind and size; neighbours interact."""
    rng = np.random.default_rng([2, instance])
    kinds = ["P", "Q", "R", "S"]
    price, power = rng.uniform(1, 3, (8, 4)), rng.uniform(1, 3, 4)
    friction = rng.uniform(0, 4, (4, 4))

    def cost(design):
        numbers = range(design["units"])
        kind = np.array([kinds.index(design[f"Unit[{n + 1}].kind"]) for n in numbers])
        size = np.array([design[f"Unit[{n + 1}].size"] for n in numbers])
        shortfall = max(0.0, 70 - (power[kind] * size).sum())
        spent = (price[numbers, kind] * (1 + 0.15 * size**1.6)).sum()
        return spent + friction[kind[:-1], kind[1:]].sum() + 1.5 * shortfall

    units = {"of": "Unit", "count": {"min": 3, "max": 8}, "copies": "distinct"}
    unit = {"specializations": {"kind": kinds}, "parameters": {"size": {"min": 1, "max": 10}}}
    entities = {"Root": {"multi_aspects": {"units": units}}, "Unit": unit, **{k: {} for k in kinds}}
    return _study("copies", cost, 300, root="Root", entities=entities)


def mixed(instance):
    """A turned, stretched bowl over reals and integers, whose centre two categories shift."""
    rng = np.random.default_rng([3, instance])
    turn = np.linalg.qr(rng.standard_normal((9, 9)))[0] * np.logspace(0, 0.8, 9)
    centre, shifts, tolls = (
        rng.uniform(-0.6, 0.6, 9),
        rng.normal(0, 0.12, (2, 4, 9)),
        rng.random((2, 4)),
    )

    def cost(design):
        point = [*design["real"], *(np.array(design["whole"]) / 10), np.log10(design["rate"]) / 2]
        modes = [0, 1], ["abcd".index(design[name]) for name in ("mode", "form")]
        return float(
            (((point - centre - shifts[modes].sum(axis=0)) @ turn) ** 2).sum() + tolls[modes].sum()
        )

    parameters = {
        "real": {"min": -1.0, "max": 1.0, "length": 4},
        "whole": {"min": -10, "max": 10, "length": 4},
        "rate": {"min": 0.01, "max": 100.0, "log": True},
        "mode": list("abcd"),
        "form": list("abcd"),
    }
    study = _study("mixed", cost, 200, parameters=parameters, conditions=["sum(whole) <= 20"])
    best = ("abcd"[each] for each in tolls.argmin(axis=1))
    return _with_best_branch(study, dict(zip(("mode", "form"), best, strict=True)))


def rugged(instance):
    """Kauffman's NK landscape: 16 genes of 3 values, each entangled with two others."""
    rng = np.random.default_rng([4, instance])
    partners = np.array(
        [[n, *rng.choice(np.delete(np.arange(16), n), 2, False)] for n in range(16)]
    )
    tables = rng.random((16, 3, 3, 3))

    def cost(design):
        values = np.array(["xyz".index(design[f"g{n}"]) for n in range(16)])
        return float(tables[(np.arange(16), *values[partners].T)].sum())

    return _study("rugged", cost, 400, parameters={f"g{n}": list("xyz") for n in range(16)})


def ripples(instance):
    """A shifted Rastrigin function of six reals: a bowl covered in local optima."""
    centre = np.random.default_rng([5, instance]).uniform(-2, 2, 6)

    def cost(design):
        x = design["x"] - centre
        return float(1 + (x**2 + 10 * (1 - np.cos(2 * np.pi * x))).sum())

    return _study("ripples", cost, 400, parameters={"x": {"min": -5.0, "max": 5.0, "length": 6}})


def schedule(instance):
    """The order of 12 jobs through a flow shop of 5 machines, by total completion time."""
    times = np.random.default_rng([6, instance]).integers(1, 100, (12, 5)).tolist()

    def cost(design):
        free, total = [0] * 5, 0
        for job in design["order"]:
            done = 0
            for machine, time in enumerate(times[job]):
                free[machine] = done = max(done, free[machine]) + time
            total += done
        return total

    return _study("schedule", cost, 300, parameters={"order": {"permutation": list(range(12))}})


def fleet(instance):
    """Up to 8 unordered vehicles, as cheap as can be under two constraints on outputs."""
    rng = np.random.default_rng([7, instance])
    kinds = ["Van", "Truck", "Bike", "Drone", "Barge"]
    traits = dict(zip(kinds, rng.uniform(1, 5, (5, 3)), strict=True))

    def cost(design):
        vehicles = range(1, design["vehicles"] + 1)
        price, load, reach = np.array([traits[design[f"Vehicle[{n}].kind"]] for n in vehicles]).T
        speed = np.array([design[f"Vehicle[{n}].speed"] for n in vehicles])
        spent = (price * (2 + 0.1 * speed**2)).sum()
        return {"cost": spent, "load": (load * speed).sum(), "reach": (reach * speed**0.5).sum()}

    vehicles = {"of": "Vehicle", "count": {"min": 1, "max": 8}, "copies": "unordered"}
    vehicle = {"specializations": {"kind": kinds}, "parameters": {"speed": {"min": 1, "max": 8}}}
    entities = {"Root": {"multi_aspects": {"vehicles": vehicles}}, "Vehicle": vehicle}
    entities |= {kind: {} for kind in kinds}
    constraints = ["load >= 80", "reach >= 35"]
    return _study("fleet", cost, 200, root="Root", entities=entities, constraints=constraints)


TUNED = {family.__name__: family for family in (processes, trees, copies, mixed, rugged)}
UNSEEN = {family.__name__: family for family in (ripples, schedule, fleet)}
