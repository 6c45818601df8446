# Doctors alone, or with nurses who take the minor cases? The cheapest that sees 85% within 50 minutes.
root: Clinic
parameters: {doctors: {min: 1, max: 7}, rooms: {min: 3, max: 10}}
entities:
  Clinic: {parts: [In, Treat, Out, Doctor, Nurse], couplings: [In -> Treat -> Out]}
  In: {model: Source, args: {rate: 0.2, until: 600, types: {minor: {share: 6, work: 12}, major: {share: 4, work: 25}}}}
  Treat:
    model: Station
    args: {servers: =rooms, time: {exponential: {mean: {attribute: work}}}}
    specializations: {staffing: [Alone, Mixed]}
  Alone: {args: {needs: Doctor}, variables: {helpers: 0}}
  Mixed:
    args: {needs: {by: type, major: Doctor, minor: {any: [Nurse, Doctor]}}}
    parameters: {nurses: {min: 1, max: 4}}
    variables: {helpers: =nurses}
  Doctor: {model: Pool, args: {size: =doctors}}
  Nurse: {model: Pool, args: {size: =helpers}}
  Out: {model: Sink}
simulation: {replications: 5}
outputs: {level: "Out.within[50]"}
objective: {minimize: 30 * doctors + 17 * helpers + 4 * rooms}
constraints: [level >= 0.85]
