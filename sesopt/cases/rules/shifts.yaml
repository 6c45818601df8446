sesopt: 1
name: shifts
description: One long shift or two short ones, for a machine that fails by the clock
root: Cell
entities:
  Cell: {parts: [Jobs, Machine, Done], couplings: [Jobs -> Machine -> Done]}
  Jobs: {model: Source, args: {rate: 0.1}}
  Machine:
    model: Station
    args:
      time: {uniform: {min: 1, max: 3}}
      at_shift_end: resume
      stops: [{after: {exponential: {mean: 100}}, counts: clock, lasts: {exponential: {mean: 3}}}]
    specializations: {calendar: [OneShift, SplitShift, TwoShifts]}
  OneShift: {args: {servers: {at: [0, 8], values: [1, 0], repeat: 24}}, variables: {pay: 8}}
  SplitShift: {args: {servers: {at: [0, 4], values: [1, 0], repeat: 12}}, variables: {pay: 10}}
  TwoShifts: {args: {servers: {at: [0, 16], values: [1, 0], repeat: 24}}, variables: {pay: 18}}
  Done: {model: Sink}
simulation: {until: 48000, warmup: 2400, replications: 5}
outputs: {flow_time: Done.mean_flow_time, wages: total(pay)}
objective: {minimize: wages}
constraints: [flow_time <= 13]
labels:
  flow_time: {label: Flow time, unit: h}
  wages: {label: Hours paid, unit: h/day}
  calendar: Calendar
