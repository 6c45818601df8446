sesopt: 1
name: fork-join
description: Which branch of a fork and join should get the speed that there is to share
root: Office
parameters:
  left: {min: 0.7, max: 1.3, step: 0.1, default: 1}
entities:
  Office:
    parts: [Jobs, Fork, Left, Right, Meet, Done]
    couplings:
      - Jobs -> Fork -> Left -> Meet -> Done
      - Fork -> Right -> Meet
  Jobs: {model: Source, args: {rate: 0.5}}
  Fork: {model: Split}
  Left: {model: Station, args: {time: {exponential: {rate: =left}}}}
  Right: {model: Station, args: {time: {exponential: {rate: =2 - left}}}}
  Meet: {model: Join}
  Done: {model: Sink}
simulation: {until: 10000, warmup: 200, replications: 5}
outputs: {flow_time: Done.mean_flow_time}
objective: {minimize: flow_time}
labels:
  left: Speed of the left branch
  flow_time: {label: Flow time, unit: min}
