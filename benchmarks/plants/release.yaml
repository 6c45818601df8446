# Push orders into a line, or limit them by cards? The least work in process that delivers in time.
root: Shop
parameters: {mills: [1, 2], lathes: [1, 2, 3]}
entities:
  Shop:
    parts: [Orders, Release, Mill, Lathe, Done]
    couplings: [Orders -> Release -> Mill -> Lathe -> Done]
  Orders: {model: Source, args: {rate: 0.8, until: 150}}
  Release: {specializations: {control: [Push, Conwip]}}
  Push: {model: Delay, args: {time: 0}, variables: {floor: 30}}
  Conwip:
    model: Hold
    parameters: {cards: {min: 2, max: 14}}
    args: {condition: Mill.wip + Lathe.wip < cards}
    variables: {floor: =2 * cards}
  Mill: {model: Station, args: {servers: =mills, time: {exponential: {mean: 0.9}}}}
  Lathe: {model: Station, args: {servers: =lathes, time: {gamma: {mean: 1.1, sd: 0.6}}}}
  Done: {model: Sink}
simulation: {replications: 5}
outputs: {level: "Done.within[7]"}
objective: {minimize: floor + 17 * mills + 13 * lathes}
constraints: [level >= 0.8]
