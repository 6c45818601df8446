sesopt: 1
name: buffers
description: How to share ten buffer places between three machines that break down
root: Line
parameters:
  places: {min: 0, max: 10, length: 2, default: [2, 2]}
conditions: [sum(places) <= 10]
entities:
  Line:
    multi_aspects:
      machines:
        of: Machine
        count: 3
        parts: [Work, Done]
        couplings:
          - Work -> Machine[1]
          - Machine[i] -> Machine[i+1]
          - Machine[-1] -> Done
  Work: {model: Source, args: {saturated: true}}
  Machine:
    model: Station
    args:
      capacity: =0 if index == 1 else places[index - 2]
      time: {exponential: {mean: 1}}
      time_to_failure: {exponential: {mean: 20}}
      time_to_repair: {exponential: {mean: 2}}
  Done: {model: Sink}
simulation: {until: 5000, warmup: 200, replications: 5}
outputs: {throughput: Done.throughput}
objective: {maximize: throughput}
labels:
  places: {label: Buffer sizes, unit: places}
  throughput: {label: Throughput, unit: parts a minute}
