"""The files that a simulation reads: how to notice them, and how to tell that they changed."""
