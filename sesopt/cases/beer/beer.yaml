sesopt: 1
name: beer
description: The (s, S) order policies of the beer game's four stages (Beham et al.)
models: [supply_chain.py]
root: SupplyChain

parameters:   # retailer, wholesaler, distributor, factory
  s: {min: 2, max: 100, step: 2, length: 4}
  gap: {min: 0, max: 100, step: 2, length: 4}   # S - s

entities:
  SupplyChain:
    multi_aspects:
      stages:
        of: Stage
        count: 4
        copies: distinct
        parts: [Customer]
        couplings:
          - Customer.order -> Stage[1].demand
          - Stage[i].order -> Stage[i+1].demand
          - Stage[i+1].shipment -> Stage[i].delivery
          - Stage[-1].order -> Stage[-1].delivery   # the factory brews what it orders
  Customer: {model: Customer}
  Stage:
    model: Stage
    args:
      reorder_at: =s[index - 1]
      order_up_to: =s[index - 1] + gap[index - 1]

simulation: {until: 50}
outputs:
  backlog_cost: sum(Stage.backlog_cost)
  stock_cost: sum(Stage.stock_cost)
  cost: backlog_cost + stock_cost
objective:
  minimize: cost
search: {budget: 2000}
labels:
  s: {label: Reorder levels, unit: crates}
  gap: {label: Order-up-to levels above those, unit: crates}
  backlog_cost: {label: Backlog cost, unit: $}
  stock_cost: {label: Stock cost, unit: $}
  cost: {label: Total cost, unit: $}
