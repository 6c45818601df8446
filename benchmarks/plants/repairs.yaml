# Run machines until they fail, or service them? The cheapest that finishes 80% within 8 hours.
root: Shop
parameters: {machines: {min: 3, max: 8}, fitters: [1, 2, 3]}
entities:
  Shop: {parts: [In, Mill, Out, Fitter], couplings: [In -> Mill -> Out]}
  In: {model: Source, args: {rate: 1, until: 160}}
  Mill:
    model: Station
    args: {servers: =machines, time: {gamma: {mean: 2.6, sd: 1}}}
    specializations: {upkeep: [Breakdown, Serviced]}
  Breakdown:
    args: {stops: [{after: {exponential: {mean: 18}}, counts: work, lasts: {exponential: {mean: 5}}, needs: Fitter}]}
    variables: {parts_cost: 0}
  Serviced:
    parameters: {every: [4, 6, 8, 12]}
    args:
      stops:
        - {after: {exponential: {mean: =300 / every}}, counts: work, lasts: {exponential: {mean: 5}}, needs: Fitter}
        - {after: =every, counts: jobs, lasts: 1, needs: Fitter}
    variables: {parts_cost: =24 / every}
  Fitter: {model: Pool, args: {size: =fitters}}
  Out: {model: Sink}
simulation: {replications: 5}
outputs: {level: "Out.within[8]"}
objective: {minimize: 15 * machines + 9 * fitters + parts_cost}
constraints: [level >= 0.8]
