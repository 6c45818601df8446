sesopt: 1
name: eggs-dozens
description: The same, if eggs come by the dozen
extends: eggs.yaml
parameters:
  eggs: {min: 0, max: 200, step: 12}
