"""Names for small numbers. Compiled code compares these faster than the members of an enum."""

# What can happen to a job. After `TIMED` it has waited, or flowed, for a known time.
ARRIVED, TIMED, DEPARTED, LOST, RENEGED, BALKED = range(6)

PHASES = ("idle", "waiting", "setup", "busy", "down", "blocked")  # of a server
IDLE, WAITING, SETUP, BUSY, DOWN, BLOCKED = range(6)

RULES = ("round_robin", "random", "shortest_queue", "attribute", "least_load", "route", "condition")
ROUND_ROBIN, RANDOM, SHORTEST_QUEUE, ATTRIBUTE, LEAST_LOAD, ROUTE, CONDITION = range(7)
