sesopt: 1
name: skills
description: How to route three kinds of call to specialists and generalists
root: Centre
entities:
  Centre:
    parts: [Calls, Line, OnlyA, OnlyB, All, Done]
    couplings: [Calls -> Line -> OnlyA -> Done, Line -> OnlyB -> Done, Line -> All -> Done]
    specializations: {routing: [LongestIdle, BySkill]}
  LongestIdle: {variables: {first: [], rare_first: false}}
  BySkill: {variables: {first: [OnlyA, OnlyB], rare_first: true}}
  Calls: {model: Source, args: {rate: 1.9, types: {A: {share: 10}, B: {share: 6}, C: {share: 3}}}}
  Line: {model: Queue, args: {patience: {exponential: {mean: 3}}, prefer: =first}}
  OnlyA: {model: Station, args: {servers: 3, time: {exponential: {mean: 4}}, where: type == 'A'}}
  OnlyB: {model: Station, args: {servers: 2, time: {exponential: {mean: 4}}, where: type == 'B'}}
  All:
    model: Station
    args: {servers: 5, time: {exponential: {mean: 4.8}}, pick: rare_first and type != 'C'}
  Done: {model: Sink}
simulation: {until: 1500, warmup: 60, replications: 10}
outputs:
  a: Line.of.A.within[20 / 60]
  b: Line.of.B.within[20 / 60]
  c: Line.of.C.within[20 / 60]
objective: {maximize: "min(a, b, c)"}
labels:
  a: Calls A answered in 20 s
  b: Calls B answered in 20 s
  c: Calls C answered in 20 s
  routing: Routing
