"""What `Model.parts` is given and what it returns."""


class Shop:
    """The sizes and materials that parts can be made in."""


class Assembly:
    """The parts of one design, and the parameter values that their shapes give."""
