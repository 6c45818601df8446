sesopt: 1
name: training
description: Which agents of a help desk learn which skills
root: Desk
constants:
  agents: [Ann, Bob, Cyd, Dee]
  course: 1   # the cost of a skill, in minutes of the mean wait
parameters:
  learns:
    connect: =agents
    to: [billing, network, devices]
    per_source: {min: 1}
    per_target: {min: 1}
entities:
  Desk:
    multi_aspects:
      team:
        of: Agent
        count: =len(agents)
        parts: [Calls, Line, Done]
        couplings: [Calls -> Line -> Agent -> Done]
  Calls:
    model: Source
    args:
      rate: 0.7
      attributes: {topic: {choice: {billing: 50, network: 30, devices: 20}}}
  Line: {model: Queue}
  Agent:
    model: Station
    variables:
      skills: "=[skill for agent, skill in learns if agent == agents[index - 1]]"
    args:
      where: topic in skills
      time: {exponential: {mean: =3.5 + 0.25 * len(skills)}}   # a generalist is slower
  Done: {model: Sink}
simulation: {until: 3000, warmup: 200, replications: 3}
outputs: {wait: Line.mean_wait}
objective: {minimize: wait + course * len(learns)}
labels:
  learns: Who learns what
  wait: {label: Mean wait, unit: min}
