"""One optimization: drive a method, confirm its leaders, and record the result."""
