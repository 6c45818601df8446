# A SimPy model in place of a generated DEVS model. It needs the extra `simpy`.
sesopt: 1
name: bank
models: [bank.py]
evaluate: bank
parameters:
  tellers: {min: 3, max: 8}
simulation: {replications: 10}
objective:
  minimize: 10 * wait + 5 * tellers
