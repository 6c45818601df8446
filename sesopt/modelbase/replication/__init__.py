"""One replication of one design: run its model, and read its outputs."""
