"""Confirmation: from a noisy search's scores to a winner that is shown to be feasible.

Screening finds the designs that can be shown feasible, selection picks the best of them, and
verification tests and estimates that one on replications that nothing else has seen. Then the best
design of each other structure is confirmed likewise, and better designs get further tests.
"""
