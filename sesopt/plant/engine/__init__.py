"""The agenda, and the node that does the work of each kind of block. All of it is compiled."""
