sesopt: 1
name: dispatching
description: The rule by which a machine with set-ups picks its next order
root: Shop
constants:
  changeover: {A: {A: 0, B: 2, C: 8}, B: {A: 6, B: 0, C: 3}, C: {A: 1, B: 7, C: 0}}
entities:
  Shop: {parts: [Orders, Mill, Done], couplings: [Orders -> Mill -> Done]}
  Orders:
    model: Source
    args:
      rate: 0.075
      attributes:
        family: {choice: {A: 50, B: 30, C: 20}}
        work: {exponential: {mean: 8}}
        due: {formula: now + 20 + 4 * work}
  Mill:
    model: Station
    args:
      time: {attribute: work}
      setup: {formula: "changeover[previous.family][family] if previous else 0"}
    specializations: {rule: [Fifo, ShortestWork, EarliestDue, CriticalRatio, ShortestSetup]}
  Fifo: {}
  ShortestWork: {args: {pick: work}}
  EarliestDue: {args: {pick: due}}
  CriticalRatio: {args: {pick: (due - now) / work}}
  ShortestSetup: {args: {pick: ["changeover[previous.family][family] if previous else 0", due]}}
  Done: {model: Sink, args: {record: {tardiness: "max(0, now - due)"}}}
simulation: {until: 100000, warmup: 5000, replications: 5}
outputs: {tardiness: Done.tardiness.mean, setting_up: Mill.setup_share}
objective: {minimize: tardiness}
labels:
  tardiness: {label: Mean tardiness, unit: min}
  setting_up: Share of the time in set-ups
  rule: Dispatching rule
