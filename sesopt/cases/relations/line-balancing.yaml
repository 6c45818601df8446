sesopt: 1
name: line-balancing
description: Which of five stations does each of 21 tasks (Mitchell's assembly line)
root: Line
constants:
  stations: 5
  work: {1: 4, 2: 3, 3: 9, 4: 5, 5: 9, 6: 4, 7: 8, 8: 7, 9: 5, 10: 1, 11: 3,
         12: 1, 13: 5, 14: 3, 15: 5, 16: 3, 17: 13, 18: 5, 19: 2, 20: 3, 21: 7}
  before: [[1, 2], [1, 3], [2, 21], [3, 4], [4, 5], [4, 21], [5, 6], [5, 7], [6, 8],
           [7, 8], [7, 14], [8, 9], [9, 10], [9, 11], [9, 12], [9, 13], [10, 15], [11, 15],
           [12, 15], [13, 17], [13, 18], [14, 19], [15, 16], [15, 18], [16, 17], [17, 20], [18, 19]]
parameters:
  at: {assign: =work, to: "=range(1, stations + 1)"}
conditions:
  - all(at[first] <= at[second] for first, second in before)
entities:
  Line:
    multi_aspects:
      line:
        of: Bench
        count: =stations
        parts: [Raw, Out]
        couplings: ["Raw -> Bench[1]", "Bench[i] -> Bench[i+1]", "Bench[-1] -> Out"]
  Bench:
    model: Station
    args:
      capacity: 0
      time: =sum(work[task] for task in at if at[task] == index)
  Raw: {model: Source, args: {saturated: true}}
  Out: {model: Sink}
simulation: {until: 1500, warmup: 200}
outputs: {cycle: round(1 / Out.throughput)}
objective: {minimize: cycle}
labels:
  at: Station of each task
  cycle: {label: Cycle time, unit: min}
