"""Why a design's pendulums do not work, in words.

A run keeps a reason's first line and counts designs by it. So the figures, which differ for each, go in a second line.
"""

import math

from crankopt.models.driveline.system import System
from crankopt.physics.torsion.large_swing.ending import Cause, Ending
from crankopt.text import Unit

_RPM = Unit("rpm", math.tau / 60)

_WHAT_HAPPENS = {
    Cause.FOLD: "jump: their steady swing folds, and they amplify instead of absorbing",
    Cause.LARGEST_SWING: "swing beyond 90 degrees",
    Cause.PARTING: "part: they stop swinging in unison",
    Cause.DIVERGENCE: "lose stability: their swing runs away from the steady one",
    Cause.PERIOD_DOUBLING: "lose stability: a vibration of twice the period builds up",
    Cause.BEATING: "lose stability: a beat with the driveline or another set builds up",
}


def speed_text(speed: float) -> str:
    return _RPM.show(speed)


def branch_reason(system: System, ending: Ending, speed: float) -> str:
    margin = math.floor(1000 * ending.load) / 1000  # so that one just short of 1 does not read as 1
    if ending.cause == Cause.LOST:
        return (
            "The steady motion at large swing could not be followed up to the given excitation.\n"
            f"It was lost at {speed_text(speed)} and {margin:g} times that. Add damping, or simulate a run_up_time."
        )
    return (
        f"The pendulums of absorbers.{system.sets[ending.which].name} {_WHAT_HAPPENS[ending.cause]}.\n"
        f"At {speed_text(speed)} that takes only {margin:g} times the given excitation: jump_margin must be above 1. "
        "Heavier pendulums, a higher tuning or more damping usually raise it."
    )


def over_the_top_reason(system: System, which: int, speed: float) -> str:
    return (
        f"A pendulum of absorbers.{system.sets[which].name} goes over the top in the run-up.\n"
        f'It does so at {speed_text(speed)}. With swing = "large", jump_margin tells how far off the design is.'
    )
