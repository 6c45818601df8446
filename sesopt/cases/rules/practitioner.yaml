sesopt: 1
name: practitioner
description: Whether a nurse practitioner or a third doctor should join an emergency room
root: Room
entities:
  Room:
    parts: [Patients, Admit, Treat, Sort, Board, Done, Beds, Doctor, Nurse]
    couplings: [Patients -> Admit -> Treat -> Sort -> Board -> Done, Sort -> Done]
    specializations: {third: [Practitioner, ThirdDoctor]}
  Practitioner: {variables: {doctors: 2, nurses: 1}}
  ThirdDoctor: {variables: {doctors: 3, nurses: 0}}
  Patients:
    model: Source
    args:
      rate: 0.1
      types:
        major: {share: 40, priority: 1, work: 30, boards: {choice: [true, false]}}
        minor: {share: 60, priority: 2, work: 15, boards: false}
  Admit: {model: Seize, args: {needs: Beds, discipline: priority}}
  Treat:
    model: Station
    args:
      servers: 12
      needs: {by: type, major: Doctor, minor: {any: [Nurse, Doctor]}}
      time: {exponential: {mean: {formula: 20 if type == 'minor' and got == 'Nurse' else work}}}
  Sort: {model: Router, args: {conditions: [boards]}}
  Board: {model: Delay, args: {time: {exponential: {mean: 120}}}}
  Done: {model: Sink}
  Beds: {model: Pool, args: {size: 12}}
  Doctor: {model: Pool, args: {size: =doctors, pick: priority}}
  Nurse: {model: Pool, args: {size: =nurses}}
simulation: {until: 50000, warmup: 2000, replications: 5}
outputs: {major: Treat.of.major.mean_wait, minor: Treat.of.minor.mean_wait}
objective: {minimize: 120 * doctors + 60 * nurses + 4 * major + minor}
labels:
  major: {label: Wait of major cases in bed, unit: min}
  minor: {label: Wait of minor cases in bed, unit: min}
  third: The third to treat
