"""The user's Python files and data, and finding a model in them by name."""
