"""Parameters that several elements declare alike.

Throughout the driveline, limits lie far outside any machine: they serve to keep the arithmetic finite.
"""

import math

from crankopt.models.components.qualifiers import OF_TIME
from crankopt.models.declarations import Number, TableColumn
from crankopt.models.kinds import ANGLE, LENGTH, TIME, TORSIONAL_DAMPING

TIME_COLUMN = TableColumn("time", TIME, ("t", "время", "zeit"), qualifiers=OF_TIME)
TORQUE_WORDS = ("moment", "момент", "крутящий момент", "drehmoment")  # other headings of a column of torque

_WIDEST_ANGLE = 4 * math.tau


def size(name: str, meaning: str) -> Number:
    """An optional length."""
    return Number(name, LENGTH, meaning, at_least=1e-6, at_most=1e4, optional=True)


def angle(name: str, meaning: str, default: float | None = 0.0) -> Number:
    """It is optional if it has no default."""
    limit = _WIDEST_ANGLE
    return Number(name, ANGLE, meaning, at_least=-limit, at_most=limit, default=default, optional=default is None)


def damping(name: str, meaning: str) -> Number:
    """Viscous, and zero unless given."""
    return Number(name, TORSIONAL_DAMPING, meaning, at_least=0, at_most=1e12, default=0)
