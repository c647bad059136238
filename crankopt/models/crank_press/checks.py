"""Mistakes in a press that involve several parameters."""

from collections.abc import Collection, Iterator

from crankopt.errors import Problem
from crankopt.models.components.drive_checks import check_drive
from crankopt.models.components.load import check_load, check_press_angles
from crankopt.models.contract import Design


def problems(design: Design, varied: Collection[str]) -> Iterator[Problem]:
    yield from check_load(design, varied)
    yield from check_press_angles(design)
    yield from check_drive(design, varied)


def variable_problems(design: Design, variables: Collection[str]) -> Iterator[Problem]:
    if "counterweight_moment" in variables and "counterweight_radius" not in design:
        cause = "This is missing: without it, a search gets the counterweight for no mass."
        yield Problem("counterweight_radius", cause, 'Add counterweight_radius = "150 mm", with your own value.')
