"""Evaluation of designs, which simulates only what the memory lacks."""
