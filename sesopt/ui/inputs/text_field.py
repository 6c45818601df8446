"""A field of one line."""

from sesopt.ui.inputs.typed import Typed


class TextField(Typed, component="text_field.js"):
    """Its props are those of Quasar's input, and `pause`.

    It reports its text on Enter, on a step by an arrow, when it is left, and, if `pause` is set,
    that many milliseconds after a key.
    """
