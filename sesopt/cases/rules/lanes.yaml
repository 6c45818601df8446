sesopt: 1
name: lanes
description: Whether a third lane should always be open, or only when the line is long
root: Hall
entities:
  Hall:
    parts: [Passengers, Line, Lanes, Third, Done]
    couplings: [Passengers -> Line -> Lanes -> Done, Line -> Third -> Done]
  Passengers: {model: Source, args: {rate: 2.2}}
  Line: {model: Queue}
  Lanes: {model: Station, args: {servers: 2, time: {exponential: {mean: 1}}}}
  Third:
    model: Station
    args: {time: {exponential: {mean: 1}}}
    specializations: {opening: [OnDemand, Always]}
  OnDemand:
    parameters: {hi: {min: 2, max: 12, default: 8}, lo: {min: 0, max: 4, default: 0}}
    conditions: [lo < hi]
    args:
      servers:
        formula: int(Line.length >= hi or Third.busy or Third.on_duty and Line.length > lo)
  Always: {}
  Done: {model: Sink}
simulation: {until: 20000, warmup: 500, replications: 5}
outputs: {wait: Line.mean_wait, open: Third.mean_on_duty}
objective: {minimize: 2.2 * wait + 4 * open}
labels:
  wait: {label: Mean wait, unit: min}
  open: Share of the time with the third lane open
  opening: The third lane opens
  hi: Opens when so many wait
  lo: Shuts when at most so many wait
