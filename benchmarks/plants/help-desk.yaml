# Help desk: pool, split by topic, or two tiers? Cheapest design that ends 79% of calls within 8 minutes.
root: Desk
entities:
  Desk:
    specializations: {tool: [NoBase, Base]}
    aspects:
      pooled: {parts: [Calls, All, Done], couplings: [Calls -> All -> Done]}
      split: {parts: [Calls, Sort, Junior, Expert, Done], couplings: [Calls -> Sort -> Junior -> Done, Sort -> Expert -> Done]}
      tiers: {parts: [Calls, Front, Sort, Expert, Done], couplings: [Calls -> Front -> Sort -> Done, Sort -> Expert -> Done]}
  NoBase: {variables: {f: 1, cost: 0}}
  Base: {variables: {f: 0.85, cost: 9}}
  Calls: {model: Source, args: {rate: 1, until: 200, types: {easy: {share: 7, work: 3, first: 3, priority: 1}, hard: {share: 3, work: 7, first: 1, priority: 2}}}}
  Sort: {model: Router, args: {conditions: [type == 'easy']}}
  All:
    model: Station
    parameters: {agents: {min: 3, max: 12}, order: [fifo, priority]}
    args: {servers: =agents, discipline: =order, time: {exponential: {mean: {formula: k * work, k: =f}}}}
    variables: {cost: =14 * agents}
  Junior:
    model: Station
    parameters: {juniors: {min: 1, max: 10}}
    args: {servers: =juniors, time: {exponential: {mean: =3 * f}}}
    variables: {cost: =8 * juniors}
  Front:
    model: Station
    parameters: {front: {min: 1, max: 10}}
    args: {servers: =front, time: {exponential: {mean: {formula: k * first, k: =f}}}}
    variables: {cost: =7 * front}
  Expert:
    model: Station
    parameters: {experts: {min: 1, max: 10}}
    args: {servers: =experts, time: {exponential: {mean: =6 * f}}}
    variables: {cost: =13 * experts}
  Done: {model: Sink}
simulation: {replications: 5}
outputs: {level: "Done.within[8]"}
objective: {minimize: total(cost)}
constraints: [level >= 0.79]
