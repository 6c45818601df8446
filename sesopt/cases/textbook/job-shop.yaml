sesopt: 1
name: job-shop
description: Where to add machines in a shop with three types of job (after Law)
root: Shop
constants:
  today: [3, 2, 4, 3, 1]
parameters:
  added: {min: 0, max: 2, length: 5, default: [0, 0, 0, 0, 0]}
entities:
  Shop:
    multi_aspects:
      groups:
        of: Group
        count: 5
        parts: [Jobs, Next, Done]
        couplings: [Jobs -> Next -> Group -> Next -> Done]
  Jobs:
    model: Source
    args:
      rate: 4   # an hour
      types:
        A: {share: 30, route: [3, 1, 2, 5], work: [0.5, 0.6, 0.85, 0.5]}
        B: {share: 50, route: [4, 1, 3], work: [1.1, 0.8, 0.75]}
        C: {share: 20, route: [2, 5, 1, 4, 3], work: [1.2, 0.25, 0.7, 0.9, 1]}
  Next: {model: Router, args: {rule: route}}
  Group:
    model: Station
    args:
      servers: =today[index - 1] + added[index - 1]
      time: {erlang: {k: 2, mean: {step: work}}}
  Done: {model: Sink}
simulation: {until: 2920, replications: 5}
outputs:
  waits: Group.mean_wait
  flow_time: Done.mean_flow_time
  flow_time_of_c: Done.of.C.mean_flow_time
objective: {minimize: flow_time}
conditions: [sum(added) <= 2]
labels:
  added: Machines added to each group
  waits: {label: Mean wait at each group, unit: hours}
  flow_time: {label: Flow time, unit: hours}
  flow_time_of_c: {label: Flow time of type C, unit: hours}
