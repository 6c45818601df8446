sesopt: 1
name: photofinishing-pareto
description: The same lab, with production time against operators as two objectives
extends: photofinishing.yaml
objectives:
  time: {minimize: production_time}
  staff: {minimize: operators}
search: {budget: 500}
