sesopt: 1
name: vehicles
description: How many vehicles carry the loads between four places, and by which rule
root: Hall
parameters:
  vehicles: {min: 2, max: 6, default: 3}
  speed: {values: [60, 90], default: 90}
entities:
  Hall: {parts: [Loads, Haul, Done, Trucks], couplings: [Loads -> Haul -> Done]}
  Loads:
    model: Source
    args:
      rate: 0.8
      types:
        a: {share: 30, from: 0, to: 1}
        b: {share: 20, from: 1, to: 2}
        c: {share: 30, from: 2, to: 3}
        d: {share: 20, from: 0, to: 2}
  Haul:
    model: Move
    args: {by: Trucks, origin: {attribute: from}, destination: {attribute: to}, load: 1}
  Trucks:
    model: Fleet
    args:
      size: =vehicles
      speed: =speed
      distances: {0: {1: 60, 2: 100, 3: 80}, 1: {2: 50, 3: 110}, 2: {3: 70}}
    specializations: {rule: [InOrder, Nearest]}
  InOrder: {}
  Nearest: {args: {pick: distance}}
  Done: {model: Sink}
simulation: {until: 10000, warmup: 500, replications: 5}
outputs: {delivery: Done.mean_flow_time, empty: Trucks.empty_share}
objective: {minimize: vehicles * (100 + speed)}
constraints: [delivery <= 2.95]
labels:
  delivery: {label: From request to delivery, unit: min}
  empty: Share of the time driving empty
  rule: Dispatching rule
