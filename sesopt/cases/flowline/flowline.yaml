sesopt: 1
name: flowline
description: Machine kinds, parallel machines and buffers of a five-station line, with no Python
root: Plant

constants:
  work: [0.9, 1.6, 0.7, 2.1, 1.2]   # minutes for one part at each station, on a basic machine
  margin: 6                         # earned by each part
  place_cost: 1.5                   # of one buffer place, for an hour

entities:
  Plant:
    parts: [Orders, Line, Done]
    couplings: [Orders -> Line -> Done]
  Orders:   # an order that finds the first buffer full is lost
    model: Source
    args: {interval: {exponential: {mean: 0.9}}}
  Done: {model: Sink}

  Line:
    multi_aspects:
      stations:
        of: Station
        count: 5
        copies: distinct
        couplings:
          - self -> Station[1]
          - Station[i] -> Station[i+1]   # a full buffer blocks the machines before it
          - Station[-1] -> self
  Station:
    parameters:
      places: {min: 0, max: 9, default: 3}
    variables:
      minutes: =work[index - 1]
    multi_aspects:
      machines:
        of: Machine
        count: {min: 1, max: 3, default: 2}
        parts: [Buffer]
        couplings: [self -> Buffer -> Machine -> self]
  Buffer:
    model: Queue
    args: {capacity: =places}
    variables: {cost: =place_cost * places}

  Machine:
    model: Server
    specializations:
      kind: [Basic, Fast, Robot]
  Basic:
    args:
      time: {gamma: {mean: =minutes, sd: =0.5 * minutes}}
    variables: {cost: 14}
  Fast:   # quicker, but it breaks down
    args:
      time: {gamma: {mean: =0.6 * minutes, sd: =0.3 * minutes}}
      time_to_failure: {exponential: {mean: 45}}
      time_to_repair: {exponential: {mean: 5}}
    variables: {cost: 20}
  Robot:
    args: {time: =0.5 * minutes}
    variables: {cost: 33}

simulation: {until: 540, warmup: 60, replications: 3, seed: 1}
outputs:
  parts_an_hour: 60 * Done.throughput
  flow_time: Done.mean_flow_time
  lost_share: Station[0].Buffer.loss_share
  cost_an_hour: total(cost)
objective:
  maximize: margin * parts_an_hour - cost_an_hour
search: {budget: 300}
labels:
  machines: Machines
  kind: Kind
  places: Buffer places
  margin: {label: Margin, unit: $ a part}
  place_cost: {label: Cost of a buffer place, unit: $ an hour}
  parts_an_hour: {label: Output, unit: parts an hour}
  flow_time: {label: Flow time, unit: min}
  lost_share: Share of orders lost
  cost_an_hour: {label: Cost, unit: $ an hour}
  objective: {label: Profit, unit: $ an hour}
