"""The assumptions that linkages share, and that can be tested: joints without friction, and a constant crank speed."""

import math
from collections.abc import Mapping

import numpy as np

from crankopt.models.contract import Caution

# Friction with a coefficient f turns a joint's force by up to atan f, and so takes the share f / tan μ of what drives
# the next link. For a plain bearing or a guide, with f = 0.1, that is over a quarter at this angle.
_LEAST_TRANSMISSION = math.radians(20)

# An ordinary flywheel: a rim at this speed, which holds the crank's within this share.
_RIM_SPEED = 30.0  # m/s
_FLUCTUATION = 0.05


def transmission_caution(outputs: Mapping[str, np.ndarray]) -> Caution:
    angle = outputs["min_transmission_angle"]
    return Caution(
        "friction in the joints would count",
        angle < _LEAST_TRANSMISSION,
        lambda at: (
            f"The transmission angle falls to {math.degrees(angle[at]):.3g} deg. There the friction and play of the "
            "joints, which are left out, change the forces and the drive torque greatly, and may jam the linkage. "
            "Constrain min_transmission_angle, usually to 30 or 40 deg."
        ),
    )


def constant_speed_caution(
    outputs: Mapping[str, np.ndarray], mean_torque: np.ndarray | float, mass: np.ndarray, remedy: str
) -> Caution:
    """Whether the flywheel that holds the speed, ΔE / δv², would outweigh the moving `mass`.

    The swing of energy ΔE is estimated from the torque's standard deviation σ and its peak P. It is 2σ to within a
    factor of √2 for a wave of order 1 or 2, and 2πσ²/P for a short blow.
    """
    variance = np.maximum(outputs["rms_drive_torque"] ** 2 - mean_torque**2, 0.0)
    of_blow = 2 * math.pi * variance / np.maximum(outputs["peak_drive_torque"], np.finfo(float).tiny)
    rim = np.minimum(2 * np.sqrt(variance), of_blow) / (_FLUCTUATION * _RIM_SPEED**2)
    return Caution(
        "the crank's speed would not stay constant",
        (rim > mass) & (mass > 0),
        lambda at: (
            f"Holding the crank's speed within {100 * _FLUCTUATION:g} % takes a flywheel of roughly {rim[at]:.3g} kg "
            f"with its rim at {_RIM_SPEED:g} m/s, more than the {mass[at]:.3g} kg that move. With less, the speed "
            f"swings, and the forces differ from these. {remedy}"
        ),
    )
