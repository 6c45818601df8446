"""Methods that improve one design step by step."""
