sesopt: 1
name: call-centre
description: The agents for each shift of a call centre with 15 lines and impatient callers
root: Centre
constants:
  calls_an_hour: [60, 90, 120, 150, 120, 90, 110, 70]
parameters:
  staff: {min: 4, max: 15, length: 4, default: [6, 11, 9, 7]}
entities:
  Centre:
    parts: [Calls, Agents, Done]
    couplings: [Calls -> Agents -> Done]
  Calls:
    model: Source
    args:
      rate: {every: 60, values: "=[calls / 60 for calls in calls_an_hour]"}
      until: 480
  Agents:
    model: Station
    args:
      servers: {every: 120, values: =staff}
      time: {exponential: {mean: 5}}
      patience: {exponential: {mean: 3}}
      total_capacity: 15
  Done: {model: Sink}
simulation: {replications: 10}
outputs:
  blocked: Agents.lost
  hung_up: Agents.reneged
  answered: Agents.count
  wait: Agents.mean_wait
  in_20_seconds: Agents.within[20 / 60]
objective: {minimize: sum(staff)}
constraints: [in_20_seconds >= 0.7]
labels:
  staff: Agents in each shift
  calls_an_hour: Calls an hour
  blocked: {label: Blocked, unit: calls}
  hung_up: {label: Hung up, unit: calls}
  answered: {label: Answered, unit: calls}
  wait: {label: Mean wait, unit: min}
  in_20_seconds: Share answered in 20 seconds
  objective: {label: Staffing, unit: agent shifts}
