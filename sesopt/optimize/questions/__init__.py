"""The questions besides "what is best?": how one design behaves, what if, and why."""
