# Any program can be the simulator. This one is a Python script that knows nothing of sesopt.
sesopt: 1
name: newsstand
evaluate: {command: [python, newsstand.py]}
parameters:
  papers: {min: 60, max: 140, step: 20}
simulation: {replications: 2, timeout: 30}
objective:
  maximize: profit
search: {confirm: 40}
