sesopt: 1
name: erlang-a
description: The fewest agents with whom at most one caller in twenty hangs up
root: Centre
parameters:
  agents: {min: 5, max: 20, default: 10}
entities:
  Centre:
    parts: [Calls, Agents, Done]
    couplings: [Calls -> Agents -> Done]
  Calls: {model: Source, args: {rate: 2}}
  Agents:
    model: Station
    args:
      servers: =agents
      time: {exponential: {mean: 5}}
      patience: {exponential: {mean: 3}}
  Done: {model: Sink}
simulation: {until: 5000, warmup: 100, replications: 5}
outputs:
  hung_up: Agents.reneged / Agents.arrived
  had_to_wait: 1 - Agents.within[0]
  line: Agents.mean_length
objective: {minimize: agents}
constraints: [hung_up <= 0.05]
labels:
  agents: Agents
  hung_up: Share who hang up
  had_to_wait: Share who wait
  line: {label: Mean line, unit: callers}
