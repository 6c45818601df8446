# yaml-language-server: $schema=study.schema.json
#
# A repair shop: how many benches should it have, of which kind, and how large a waiting room?
#   sesopt check study.yaml
#   sesopt simulate study.yaml --set benches=3 --set kind=Powered
#   sesopt optimize study.yaml --report report.html
sesopt: 1
root: Shop

constants:
  fee: 30                      # earned for each repair

parameters:                    # numbers to be optimized
  seats: {min: 0, max: 8}

entities:                      # the family of systems, from the top down
  Shop:
    parts: [Arrivals, Workshop, Done]
    couplings: [Arrivals -> Workshop -> Done]

  Arrivals:                    # Source, Queue, Server and Sink are ready-made blocks
    model: Source
    args:
      interval: {exponential: {mean: 6}}   # minutes
  Done: {model: Sink}

  Workshop:
    multi_aspects:
      benches:                 # a gene: how many copies of Bench
        of: Bench
        count: {min: 1, max: 5}
        parts: [WaitingRoom]
        couplings:             # `self` is the Workshop
          - self -> WaitingRoom -> Bench -> self
  WaitingRoom:
    model: Queue
    args: {capacity: =seats}   # = starts an expression
    variables: {cost: =2 * seats}

  Bench:
    model: Server
    specializations:
      kind: [Simple, Powered]  # a gene: which kind
  Simple:
    args:
      time: {lognormal: {mean: 16, sd: 6}}
    variables: {cost: 40}      # for an hour
  Powered:
    args:
      time: {lognormal: {mean: 10, sd: 3}}
    variables: {cost: 65}

simulation: {until: 2400, warmup: 120, replications: 5, seed: 1}
outputs:                       # what to read from the blocks after a run
  repairs: 60 * Done.throughput
  wait: WaitingRoom.mean_wait
objective:
  maximize: fee * repairs - total(cost)
constraints:
  - wait <= 15
search:
  simulations: 1500            # all the replications to spend; sesopt divides them among the designs
