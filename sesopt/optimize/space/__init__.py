"""The design space, as search methods see it."""
