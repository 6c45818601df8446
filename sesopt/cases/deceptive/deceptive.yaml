sesopt: 1
name: deceptive
description: A narrow peak at the origin, with every slope leading away from it (Syrjakow et al.)
models: [surface.py]
evaluate: surface
parameters:
  x: {min: -4.0, max: 4.0, length: 2}
objective:
  maximize: height
search: {method: multistage, budget: 2000}
labels:
  x: Position
  height: Height
