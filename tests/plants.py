"""Write a study of blocks in a few lines."""

import sesopt


def exponential(mean):
    return {"exponential": {"mean": mean}}


def study_of(flows, outputs=(), simulation=(), **blocks):
    """Each block is `(model, args)` or a model's name. `flows` are separated by commas."""
    pairs = {name: (each, {}) if isinstance(each, str) else each for name, each in blocks.items()}
    entities = {name: {"model": model, "args": args} for name, (model, args) in pairs.items()}
    entities["Top"] = {"parts": list(blocks), "couplings": flows.split(", ") if flows else []}
    written = {"root": "Top", "entities": entities, "simulation": dict(simulation)}
    return sesopt.load({**written, "outputs": {text: text for text in outputs}})


def run(flows, outputs, simulation=(), **blocks):
    return list(study_of(flows, outputs, simulation, **blocks).simulate().outputs.values())


def at(*times, **more):
    return "Source", {"at": list(times), **more}


def station(time, **more):
    return "Station", {"time": time, **more}


def pool(size):
    return "Pool", {"size": size}
