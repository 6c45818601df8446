"""The public blocks: xdevs models that check their arguments, and report their statistics."""
