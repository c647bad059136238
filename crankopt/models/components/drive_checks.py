"""Mistakes in a drive that involve several parameters: it needs one kind of motor, and one way to set its speed."""

from collections.abc import Collection, Iterator

from crankopt.errors import Problem
from crankopt.models.components.drive import INDUCTION_MOTOR
from crankopt.models.components.flywheel import check_flywheel
from crankopt.models.components.induction import BREAKDOWN_AT_REST, breakdown_slip
from crankopt.models.contract import Design


def check_drive(design: Design, varied: Collection[str]) -> Iterator[Problem]:
    if any(each.name in design for each in INDUCTION_MOTOR):
        yield from _check_induction(design, varied)
    else:
        yield from _check_linear(design)
    yield from check_flywheel(design, varied)


def _check_linear(design: Design) -> Iterator[Problem]:
    if "motor_slope" not in design:
        nameplate = ", ".join(each.name for each in INDUCTION_MOTOR)
        fix = f'Add motor_slope = "4 N*m*s/rad", with your own value. For an induction motor give {nameplate}.'
        yield Problem("motor_slope", "This is missing: the torque that the motor gains per speed lost.", fix)
    if "motor_starting_ratio" in design:
        yield Problem("motor_starting_ratio", "This is for an induction motor, and none is given.", "Remove it.")
    if "stroke_rate" in design and "motor_idle_speed" in design:
        yield Problem("stroke_rate", "It is given with motor_idle_speed, and each sets the other.", "Remove one.")
    elif "stroke_rate" not in design and "motor_idle_speed" not in design:
        fix = 'Add stroke_rate = "90 rpm" or motor_idle_speed = "1500 rpm", with your own value.'
        yield Problem("stroke_rate", "This is missing: nothing sets the speed.", fix)


def _check_induction(design: Design, varied: Collection[str]) -> Iterator[Problem]:
    for each, example in zip(INDUCTION_MOTOR, ('"5.5 kW"', '"1440 rpm"', '"1500 rpm"', "2.5"), strict=True):
        if each.name not in design:
            fix = f"Add {each.name} = {example}, with your own value."
            yield Problem(each.name, f"This is missing for the {each.meaning}.", fix)
    if "stroke_rate" in design:
        yield Problem("stroke_rate", "An induction motor sets its own speed.", "Remove it, and choose the gear_ratio.")
    for name in ("motor_slope", "motor_idle_speed", "motor_time_constant"):
        if design.get(name) or name in varied:
            yield Problem(name, "This is for a linear motor, and an induction motor is given.", "Remove one of them.")
    rated, synchronous = speeds = "motor_rated_speed", "motor_synchronous_speed"
    if all(name in design and name not in varied for name in speeds) and design[rated] >= design[synchronous]:
        fix = "Give the nameplate speed, such as 1440 rpm for a field of 1500 rpm."
        yield Problem(rated, f"An induction motor runs below its {synchronous}.", fix)
    fixed = all(name in design and name not in varied for name in (*speeds, "motor_breakdown_ratio"))
    if "motor_starting_ratio" in design and fixed and breakdown_slip(design) >= 1:
        fix = "Remove it, or check motor_rated_speed and motor_breakdown_ratio."
        yield Problem("motor_starting_ratio", BREAKDOWN_AT_REST, fix)
