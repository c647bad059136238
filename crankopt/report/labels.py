"""Units as they are set in print."""

import re

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def typeset(text: str) -> str:
    """`kg·m²` for `kg*m^2`, alone or within a sentence."""
    text = re.sub(r"(?<=[^\W\d])(?:\^|\*\*)(-?\d+)(?!\.\d)", lambda power: power[1].translate(_SUPERSCRIPTS), text)
    return re.sub(r"(?<=\w)\*(?=[^\W\d])", "·", text)
