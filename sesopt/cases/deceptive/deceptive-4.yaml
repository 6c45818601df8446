sesopt: 1
name: deceptive-4
description: The same in 4 dimensions
extends: deceptive.yaml
parameters:
  x: {min: -2.0, max: 2.0, length: 4}
