"""The design space, evaluation, memory, executors and search methods. Nothing here is public."""
