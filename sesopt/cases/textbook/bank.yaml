sesopt: 1
name: bank
description: How many tellers a bank needs, with a line for each and a door that closes
root: Bank
entities:
  Bank:
    multi_aspects:
      tellers:
        of: Teller
        count: {min: 4, max: 9, default: 5}
        parts: [Door, Pick, Done]
        couplings: [Door -> Pick -> Teller -> Done]
  Door: {model: Source, args: {rate: 1, until: 480}}
  Pick: {model: Router, args: {rule: shortest_queue}}
  Teller: {model: Station, args: {time: {exponential: {mean: 4.5}}}}
  Done: {model: Sink}
simulation: {replications: 20}
outputs:
  wait: sum(t.mean_wait * t.count for t in Teller if t.count) / Done.count
  last_departure: end_time
objective: {minimize: tellers}
constraints: [wait <= 2]
labels:
  tellers: Tellers
  wait: {label: Mean wait, unit: min}
  last_departure: {label: Last departure, unit: min}
