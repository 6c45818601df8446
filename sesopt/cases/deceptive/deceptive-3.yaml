sesopt: 1
name: deceptive-3
description: The same in 3 dimensions
extends: deceptive.yaml
parameters:
  x: {min: -2.5, max: 2.5, length: 3}
