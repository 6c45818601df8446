"""The result store: one SQLite file, with JSON in it and no pickles."""
