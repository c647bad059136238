"""What is assumed of a set of pendulums, tested on solved designs."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from crankopt.models.contract import Batch, Caution
from crankopt.models.driveline.reasons import speed_text
from crankopt.models.driveline.softening import softening
from crankopt.models.driveline.system import System
from crankopt.physics.torsion.line.tree import TRACE_LOSS
from crankopt.physics.torsion.steady.small_swing import LOW

_SWING_ALLOWANCE = 1.2  # softening moves such a set towards resonance, so its true swing is larger; empirical
_MOST_GRAVITY_SWING = math.radians(3)  # a fifth of the 15° or so that a set is usually given room for
_MOST_LEFT_OUT = 0.1  # of a disk's inertia, which can move a natural frequency by 5 %


def parting_cautions(member: str, pendulums: np.ndarray, system: System, swing: np.ndarray) -> Iterator[Caution]:
    """At small swing. By one harmonic, a set parts where (d − s)(d − 3s) + (2ζnk)² < 0, with d = n² − k².

    The softening s = n² γ²/8 grows from zero, so the worst is at s = 2d/3 if it gets that far.
    """
    n, k = pendulums["order"][:, None], system.sources["order"] / pendulums["gearing"][:, None]
    detuning = n**2 - k**2
    shift = np.clip(2 * detuning / 3, 0, n**2 * softening(_SWING_ALLOWANCE * swing)[:, None])
    parts = (detuning - shift) * (detuning - 3 * shift) + (2 * pendulums["damping_ratio"][:, None] * n * k) ** 2 < 0
    yield Caution(
        f"{member} may not swing in unison",
        parts.any(axis=1) & (pendulums["count"] > 1),
        lambda i: (
            f"At a swing of {np.degrees(swing[i]):.3g} deg, the pendulums of {member} may stop swinging in unison, "
            'which small-swing theory cannot show. Set swing = "large", which tests it.'
        ),
    )


def gravity_cautions(member: str, pendulums: np.ndarray, batch: Batch, system: System) -> Iterator[Caution]:
    """With e = g / rΩ², gravity swings a pendulum by γ₁ = e n² / |n² − 1 + 2jζn| once a turn.

    It also varies the restoring torque by the share e, which adds γ₂ = e n² γ₁ / 2 |n² − 4 + 4jζn| twice a turn.
    """
    n, damping = pendulums["order"], pendulums["damping_ratio"] + TRACE_LOSS
    once = n**2 / np.hypot(n**2 - 1, 2 * damping * n)  # γ₁ / e
    twice = once * n**2 / (2 * np.hypot(n**2 - 4, 4 * damping * n))  # γ₂ / e²
    most_share = 2 * _MOST_GRAVITY_SWING / (once + np.sqrt(once**2 + 4 * twice * _MOST_GRAVITY_SWING))
    least_speed = np.sqrt(batch["gravity"] / (pendulums["radius"] * most_share)) / pendulums["gearing"]
    yield Caution(
        f"gravity swings {member}",
        system.ranges[:, LOW] < least_speed,
        lambda i: (
            f"Below {speed_text(least_speed[i])}, gravity can swing {member} by more than "
            f"{math.degrees(_MOST_GRAVITY_SWING):.0f} deg, which peak_swing and the steady torques leave out. "
            "Go by a run-up, which has it (run_up_time), or set gravity = 0 if the axis is vertical."
        ),
    )


def roller_cautions(
    member: str, disk: str, pendulums: np.ndarray, batch: Batch, outputs: Mapping[str, np.ndarray]
) -> Iterator[Caution]:
    """At the end of its swing, a weight presses on its rollers with at least m (Ω² (l + r cos γ) − r θ̈ sin γ − g)."""
    swing, speed = np.minimum(outputs[f"{member}.peak_swing"], math.pi / 2), outputs[f"{member}.worst_speed"]
    radius = pendulums["radius"]
    pressing = (pendulums["gearing"] * speed) ** 2 * (pendulums["length"] + radius * np.cos(swing))
    lifting = radius * outputs[f"disks.{disk}.acceleration_amplitude"] * np.sin(swing) + batch["gravity"]
    yield Caution(
        f"{member} may lift off its rollers",
        lifting > pressing,
        lambda i: (
            f"At {speed_text(speed[i])}, gravity and the vibration of {disk} can outweigh the centrifugal force that "
            f"holds {member} on its rollers. The weights would then rattle, and not absorb as computed. "
            f"Raise speed_from, or constrain {member}.peak_swing."
        ),
    )


def pulse_cautions(member: str, disk: str, pendulums: np.ndarray, system: System) -> Iterator[Caution]:
    """Held fast, a set would add its whole inertia to its disk and to all that is geared to that."""
    reach = pendulums["radius"] + pendulums["length"]
    each = pendulums["mass"] * reach**2 + pendulums["swinging_inertia"] + pendulums["carried_inertia"]
    inertia = pendulums["count"] * each
    carrier = system.nodes["inertia"][np.arange(len(pendulums)), pendulums["node"]] / pendulums["gearing"] ** 2
    yield Caution(
        f"the pulses leave out {member}",
        inertia > _MOST_LEFT_OUT * carrier,
        lambda i: (
            f"The response to pulses leaves out {member}, whose {inertia[i]:.3g} kg*m^2 are not small beside the "
            f"{carrier[i]:.3g} kg*m^2 of {disk}. Peak torques and the settling time are in doubt. "
            "To see by how much, evaluate it again with that inertia added to the disk."
        ),
    )
