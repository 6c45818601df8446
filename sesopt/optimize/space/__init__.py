"""The design space: `Space`, and the encoding of its designs as points of the unit cube."""
