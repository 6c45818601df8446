sesopt: 1
name: eggs
description: How many eggs to buy for a day of colouring (Diamond)
root: Acme

parameters:
  eggs: {min: 0, max: 200}

entities:
  Acme:
    parts: [Delivery, RawEggs, Cooker, Shipping]
    couplings:
      - Delivery.out -> RawEggs.in
      - RawEggs.out -> Cooker.in
      - Cooker.ready -> RawEggs.ready
      - Cooker.out -> Shipping.in
  Delivery: {model: Source, args: {interval: 0, limit: =eggs}}
  RawEggs: {model: Queue}
  Cooker: {model: Server, args: {time: {lognormal: {mean: 5, sd: 1}}}}
  Shipping: {model: Sink}

simulation: {until: 480, replications: 5, seed: 1}
outputs:
  shipped: Shipping.count
  profit: 0.50 * shipped - 0.25 * eggs
objective:
  maximize: profit
search: {budget: 60}
labels:
  eggs: Eggs bought
  shipped: Eggs shipped
  profit: {label: Profit, unit: $ a day}
