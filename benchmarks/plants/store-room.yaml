# Which supplier, and how much stock? The cheapest that fills 95% of the demand from the shelf.
root: Room
parameters: {low: {min: 2, max: 26, step: 2}, lot: {min: 4, max: 24, step: 4}}
entities:
  Room: {parts: [Demand, Shelf, Out], couplings: [Demand -> Shelf -> Out]}
  Demand: {model: Source, args: {rate: 2, until: 100}}
  Shelf:
    model: Stock
    args: {initial: =low + lot, reorder_below: =low, order_up_to: =low + lot}
    specializations: {supplier: [Local, Overseas]}
  Local: {args: {lead_time: {uniform: {min: 1, max: 3}}}, variables: {premium: 19}}
  Overseas: {args: {lead_time: {uniform: {min: 4, max: 9}}}, variables: {premium: 8}}
  Out: {model: Sink}
simulation: {replications: 5}
outputs: {level: Shelf.fill_rate}
objective: {minimize: premium + low + lot / 2 + 60 / lot}
constraints: [level >= 0.95]
