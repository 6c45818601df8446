sesopt: 1
name: inventory
description: When and how much to reorder, with a monthly review (after Law)
root: Store
parameters:
  low: {min: 0, max: 80, default: 20}
  high: {min: 20, max: 100, default: 40}
conditions: [low < high]
entities:
  Store:
    parts: [Demand, Shelf, Done]
    couplings: [Demand -> Shelf -> Done]
  Demand: {model: Source, args: {rate: 10}}
  Shelf:
    model: Stock
    args:
      initial: 60
      quantity: {choice: {1: 1, 2: 2, 3: 2, 4: 1}}
      review: 1
      reorder_below: =low
      order_up_to: =high
      lead_time: {uniform: {min: 0.5, max: 1}}
  Done: {model: Sink}
simulation: {until: 120, replications: 10}
outputs:
  ordering: (32 * Shelf.orders + 3 * Shelf.ordered) / 120
  cost: ordering + Shelf.mean_on_hand + 5 * Shelf.mean_backlog
objective: {minimize: cost}
labels:
  low: {label: Reorder point, unit: items}
  high: {label: Order-up-to level, unit: items}
  ordering: {label: Ordering cost, unit: $ a month}
  cost: {label: Total cost, unit: $ a month}
