sesopt: 1
name: machine-repair
description: How many repairers pay for ten machines that are never starved
root: Hall
parameters:
  repairers: {min: 1, max: 6, default: 2}
entities:
  Hall:
    parts: [Work, Machines, Crew, Done]
    couplings: [Work -> Machines -> Done]
  Work: {model: Source, args: {saturated: true}}
  Machines:
    model: Station
    args:
      servers: 10
      capacity: 0
      time: 50
      time_to_failure: {exponential: {mean: 8}}
      time_to_repair: {exponential: {mean: 2}}
      repair_needs: Crew
  Crew: {model: Pool, args: {size: =repairers}}
  Done: {model: Sink}
simulation: {until: 5000, warmup: 100, replications: 5}
outputs:
  machines_up: Machines.mean_busy
  wait_for_repair: Crew.mean_wait
  utilization: Crew.utilization
objective: {maximize: 50 * machines_up - 20 * repairers}
labels:
  repairers: Repairers
  machines_up: Machines up
  wait_for_repair: {label: Wait for a repairer, unit: hours}
  utilization: Utilization of the repairers
  objective: {label: Profit, unit: $ an hour}
