"""The blocks of one model, which share an agenda and call each other. See docs/architecture.md."""
