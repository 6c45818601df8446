"""The search methods. Each is a generator function whose keyword arguments are its options."""
