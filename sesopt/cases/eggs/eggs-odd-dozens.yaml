sesopt: 1
name: eggs-odd-dozens
description: The same, if only an odd number of dozens may be bought
extends: eggs-dozens.yaml
conditions:
  - eggs // 12 % 2 == 1
