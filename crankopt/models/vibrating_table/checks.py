"""Mistakes in a vibrating table that involve several parameters."""

from collections.abc import Collection, Iterator

from crankopt.errors import Problem
from crankopt.models.components.drive_checks import check_drive
from crankopt.models.contract import Design

LENGTH_ORDER = "The lengths must rise from crank_length to vertical_rod_length to horizontal_rod_length."


def problems(design: Design, varied: Collection[str]) -> Iterator[Problem]:
    """Only the drive can be mistaken. Lengths that break LENGTH_ORDER give their design a status instead."""
    return check_drive(design, varied)
