"""How often does the GA find what exhaustive search finds, with a fifth of the designs?"""

import sesopt

comparison = sesopt.load("eggs").compare(["ga", "random"], repeats=30, budget=40)
print(comparison)
print(comparison.runs.groupby("method").objective.describe())
print("Report:", comparison.report("eggs-methods.html"))
