sesopt: 1
name: oven
description: When to start an oven, and whether two small ones beat a large one
root: Fab
parameters:
  least: {min: 1, max: 6, default: 1}
entities:
  Fab: {parts: [Lots, Oven, Done], couplings: [Lots -> Oven -> Done]}
  Lots: {model: Source, args: {rate: 0.06, attributes: {family: {choice: {A: 2, B: 1}}}}}
  Oven:
    model: Station
    args: {time: 60, servers: =ovens, batch: {min: =least, max: =size, by: family}}
    specializations: {ovens_are: [OneLarge, TwoSmall]}
    conditions: [least <= size]
  OneLarge: {variables: {ovens: 1, size: 6, rent: 100}}
  TwoSmall: {variables: {ovens: 2, size: 3, rent: 130}}
  Done: {model: Sink}
simulation: {until: 100000, warmup: 5000, replications: 5}
outputs: {flow_time: Done.mean_flow_time, rent_paid: total(rent)}
objective: {minimize: flow_time + rent_paid}
labels:
  flow_time: {label: Flow time, unit: min}
  rent_paid: Rent
  least: Fewest lots in a run
  ovens_are: Ovens
