sesopt: 1
name: urgent-care
description: Where three more rooms or people help a clinic most (Nelson; figures of Monks and Harper)
root: Clinic
constants:
  in_30_days: [71, 84, 265, 313, 444, 788, 942, 542, 494, 361, 348, 866, 541, 345, 159, 122, 66, 63, 0]
parameters:
  more: {min: 0, max: 2, length: 6, default: [0, 0, 0, 0, 0, 0]}
conditions: [sum(more) <= 3]
entities:
  Clinic:
    parts: [Door, Triage, Sort, Stabilize, Mend, Register, Examine, Decide, Treat, Home]
    couplings:
      - Door -> Triage -> Sort -> Stabilize -> Mend -> Home
      - Sort -> Register -> Examine -> Decide -> Treat -> Home
      - Decide -> Home
  Door:
    model: Source
    args:
      rate: {every: 60, values: "=[patients / 30 / 60 for patients in in_30_days]"}
      types: {trauma: {share: 12}, other: {share: 88}}
  Triage: {model: Station, args: {servers: "=1 + more[0]", time: {exponential: {mean: 3}}}}
  Sort: {model: Router, args: {attribute: type, routes: {trauma: Stabilize, other: Register}}}
  Stabilize: {model: Station, args: {servers: "=2 + more[1]", time: {exponential: {mean: 90}}}}
  Mend: {model: Station, args: {servers: "=1 + more[2]", time: {lognormal: {mean: 30, sd: 2}}}}
  Register: {model: Station, args: {servers: "=1 + more[3]", time: {lognormal: {mean: 5, sd: 1.414}}}}
  Examine: {model: Station, args: {servers: "=3 + more[4]", time: {normal: {mean: 16, sd: 1.732}}}}
  Decide: {model: Router, args: {weights: [60, 40]}}
  Treat: {model: Station, args: {servers: "=1 + more[5]", time: {lognormal: {mean: 13.3, sd: 1.414}}}}
  Home: {model: Sink}
simulation: {until: 1140, replications: 20}
outputs:
  arrived: Door.count
  discharged: Home.count
  minutes: Home.of.other.mean_flow_time
  minutes_with_trauma: Home.of.trauma.mean_flow_time
objective: {maximize: discharged}
labels:
  more: Rooms or people added
  arrived: {label: Arrived, unit: patients}
  discharged: {label: Discharged, unit: patients}
  minutes: {label: Stay without trauma, unit: min}
  minutes_with_trauma: {label: Stay with trauma, unit: min}
