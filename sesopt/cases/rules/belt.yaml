sesopt: 1
name: belt
description: The kind and the length of the belt between two machines
root: Line
parameters:
  places: {min: 2, max: 12, default: 6}
entities:
  Line:
    parts: [Parts, First, Belt, Second, Done]
    couplings: [Parts -> First -> Belt -> Second -> Done]
  Parts: {model: Source, args: {saturated: true}}
  First: {model: Server, args: {time: {exponential: {mean: 1}}}}
  Belt:
    model: Conveyor
    args: {places: =places, time: =0.5 * places}
    specializations: {kind: [Accumulating, Stepping]}
  Accumulating: {variables: {price: =5 * places}}
  Stepping: {args: {accumulating: false}, variables: {price: =2 * places}}
  Second: {model: Server, args: {time: {exponential: {mean: 1}}}}
  Done: {model: Sink}
simulation: {until: 20000, warmup: 500, replications: 5}
outputs: {throughput: Done.throughput, cost: total(price)}
objective: {maximize: 400 * throughput - cost}
labels:
  throughput: {label: Throughput, unit: parts/min}
  cost: Cost of the belt
  kind: Kind of belt
  places: Places on the belt
