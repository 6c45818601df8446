"""The SES as it was written, expanded into a tree, and analysed into genes."""
