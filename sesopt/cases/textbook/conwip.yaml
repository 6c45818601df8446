sesopt: 1
name: conwip
description: The fewest cards with which a line of four stations delivers within 20
root: Line
constants: {demand: 0.25}
parameters:
  cards: {min: 4, max: 12, default: 6}
entities:
  Line:
    multi_aspects:
      machines:
        of: Machine
        count: 4
        parts: [Orders, Cards, Gate, Start, Finish, Done]
        couplings:
          - Orders -> Gate -> Start -> Machine[1]
          - Machine[i] -> Machine[i+1]
          - Machine[-1] -> Finish -> Done   # which returns the card
  Orders: {model: Source, args: {rate: =demand}}
  Cards: {model: Pool, args: {size: =cards}}
  Gate: {model: Seize, args: {needs: Cards}}
  Start: {model: Checkpoint}
  Machine: {model: Station, args: {time: {exponential: {mean: 2}}}}
  Finish: {model: Checkpoint, args: {since: Start}}
  Done: {model: Sink}
simulation: {until: 20000, warmup: 1000, replications: 5}
outputs:
  wait_for_card: Gate.mean_wait
  cycle_time: Finish.mean_flow_time
  in_all: Done.mean_flow_time
  throughput: Done.throughput
objective: {minimize: cards}
constraints: [in_all <= 20]
labels:
  cards: Cards
  demand: {label: Demand, unit: orders a minute}
  wait_for_card: {label: Wait for a card, unit: min}
  cycle_time: {label: Cycle time, unit: min}
  in_all: {label: Lead time, unit: min}
  throughput: {label: Throughput, unit: orders a minute}
