"""Studies that several tests use."""

import sesopt

SHOP = """
sesopt: 1
name: shop
models: [models.py]
root: Shop
constants: {wage: 20}
parameters:
  clerks: {min: 1, max: 6}
entities:
  Shop:
    parts: [Door, Checkout, Exit]
    couplings:
      - Door.out -> Checkout.in
      - Checkout.out -> Exit.in
    conditions:
      - count(Staffed) <= clerks
  Door: {model: Source, args: {interval: {exponential: {mean: 0.25}}}}
  Exit: {model: Sink}
  Checkout:
    multi_aspects:
      tills:
        of: Till
        count: {min: 1, max: 4}
        copies: unordered
        parts: [Line]
        couplings:
          - self.in -> Line.in
          - Line.out{i} -> Till[i].in
          - Till[i].ready -> Line.ready{i}
          - Till.out -> self.out
  Line: {model: Queue}
  Till:
    model: counter
    specializations:
      kind: [Staffed, SelfService]
  Staffed:
    args: {minutes: 0.5}
    variables: {rent: 2}
  SelfService:
    parameters:
      scan_minutes: {min: 0.6, max: 1.2, step: 0.2}
    args: {minutes: =scan_minutes}
    variables: {rent: =9 / scan_minutes}
simulation: {until: 20, replications: 2, seed: 1}
outputs:
  wait: Line.mean_wait
  served: sum(Till.count)
objective:
  minimize: 10 * wait + wage * clerks + total(rent)
"""

SHOP_MODELS = """
from sesopt.modelbase import Server

def counter(name, minutes, rng):
    return Server(name, time={"exponential": {"mean": minutes}}, rng=rng)
"""


def numeric(function, parameters, sense="minimize", **sections):
    """A study of `function(design)`, or of `function(design, rng)` if it is called `noisy`."""

    def evaluate(design, rng):
        is_noisy = getattr(function, "__name__", "") == "noisy"
        value = function(design, rng) if is_noisy else function(design)
        return value if isinstance(value, dict) else {"y": value}

    question = {} if "objectives" in sections else {"objective": {sense: "y"}}
    return sesopt.load({"parameters": parameters, "evaluate": evaluate, **question, **sections})


def whole(low, high, **more):
    return {"min": low, "max": high, **more}


def bowl(size=4, **sections):
    """Smooth, with its minimum of 1 where every x is 1.2."""
    domain = {"x": {"min": -5.0, "max": 5.0, "length": size}}
    return numeric(lambda d: 1 + sum((x - 1.2) ** 2 for x in d["x"]), domain, **sections)
