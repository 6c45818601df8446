# One line or one for each till, and which tills? The cheapest that serves 90% within 6 minutes.
root: Store
entities:
  Store:
    multi_aspects:
      shared: {of: Till, count: {min: 3, max: 10}, parts: [In, Line, Out], couplings: [In -> Line -> Till -> Out], variables: {rails: 6}}
      apart: {of: Till, count: {min: 3, max: 10}, parts: [In, Pick, Out], couplings: [In -> Pick -> Till -> Out], variables: {rails: 0}}
  In: {model: Source, args: {rate: 1.8, until: 90}}
  Line: {model: Queue}
  Pick: {model: Router, args: {rule: shortest_queue}}
  Till:
    model: Station
    parameters: {training: [0, 1, 2, 3]}
    specializations: {scanner: [Plain, Quick]}
    args: {time: {lognormal: {mean: =minutes * (1 - 0.05 * training), sd: 1.5}}}
    variables: {cost: =price + training}
  Plain: {variables: {minutes: 2.6, price: 10}}
  Quick: {variables: {minutes: 2.0, price: 13}}
  Out: {model: Sink}
simulation: {replications: 5}
outputs: {level: "Out.within[6]"}
objective: {minimize: total(cost) + rails}
constraints: [level >= 0.9]
