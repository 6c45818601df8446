"""Ready-made blocks. Import them from `sesopt.modelbase`."""
