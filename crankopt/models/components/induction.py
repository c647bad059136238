"""An induction motor's curve from its nameplate, at its own shaft. Values are those of one design, or of a batch."""

from collections.abc import Mapping
from typing import Any

import numpy as np

BREAKDOWN_AT_REST = (
    "With so much slip the torque rises all the way to rest, so the rated point and the breakdown ratio already set "
    "the locked-rotor torque."
)


def rated_torque(values: Mapping[str, Any]) -> Any:
    return values["motor_rated_power"] / values["motor_rated_speed"]


def breakdown_slip(values: Mapping[str, Any]) -> Any:
    """Kloss's σ_k = σ_n (L + √(L² − 1)), with L the breakdown ratio."""
    idle, overload = values["motor_synchronous_speed"], values["motor_breakdown_ratio"]
    return (idle - values["motor_rated_speed"]) / idle * (overload + np.sqrt(overload**2 - 1))


def breakdown_speed(values: Mapping[str, Any]) -> Any:
    return values["motor_synchronous_speed"] * (1 - breakdown_slip(values))


def starting_rise(values: Mapping[str, Any]) -> Any:
    """B of `motor.steady_torque`: what Kloss's formula lacks of the locked-rotor torque, over u² at rest."""
    if "motor_starting_ratio" not in values:
        return 0.0
    slip = breakdown_slip(values)
    lost = (1 - slip) ** 2 / (1 + slip**2)
    lacking = values["motor_starting_ratio"] - values["motor_breakdown_ratio"] * (1 - lost)
    return rated_torque(values) * lacking / np.where(slip < 1, lost**2, np.inf)
