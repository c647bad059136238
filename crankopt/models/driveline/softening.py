"""How far a small-swing result is from that of the full equations, estimated from the softening of a circular path."""

import math
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from crankopt.models.contract import Caution
from crankopt.models.driveline.system import System
from crankopt.physics.torsion.channels import SteadyChannels
from crankopt.physics.torsion.line.shaft_line import SOURCE

_MOST_ERROR = 0.1  # empirical: the validation page gives the true errors on either side of it


def softening(swing: np.ndarray) -> np.ndarray:
    """The share by which a swing γ lowers the square of the tuning order: γ²/8, which holds up to about 90°."""
    return np.minimum(swing, math.pi / 2) ** 2 / 8


def small_swing_error(
    system: System,
    channels: SteadyChannels,
    peaks: np.ndarray,
    speeds: np.ndarray,
    solve: Callable[[System], np.ndarray],
) -> np.ndarray:
    """The share by which the largest torque or swing changes if each set is detuned as its swing detunes it.

    That weighs the softening against the set's detuning and damping, and against the driveline's resonances. The
    second harmonic is tried too, both at the speeds of those two peaks. `solve` gives peaks, by design and channel.
    """

    def torques(table: np.ndarray) -> np.ndarray:
        """A driveline without shafts is judged by its acceleration."""
        if system.topology.springs:
            return system.spring_torques(table, channels.torque)
        return system.disk_motions(table, channels.acceleration)

    swings = slice(channels.swing, channels.swing + len(system.sets))
    designs, largest_swing = np.arange(len(peaks)), peaks[:, swings].max(axis=1)
    loaded = channels.torque + system.topology.spring_nodes if system.topology.springs else [channels.acceleration]
    worst_torque = np.take(loaded, torques(peaks).argmax(axis=1), mode="clip")
    error = softening(largest_swing)  # the terms that are left out are of this size even far from any resonance
    for channel in (worst_torque, channels.swing + peaks[:, swings].argmax(axis=1)):
        held = system._replace(ranges=speeds[designs, channel].repeat(2).reshape(-1, 2))
        before, softened = solve(held), system.pendulums.copy()
        softened["order"] *= np.sqrt(1 - softening(before[:, swings]))
        change = np.abs(solve(held._replace(pendulums=softened)) - before)
        # `fmax` passes over the 0/0 of a design that does not move.
        error = np.fmax(error, torques(change).max(axis=1) / torques(peaks).max(axis=1))
        error = np.fmax(error, change[:, swings].max(axis=1) / largest_swing)
        overtone = torques(solve(held._replace(sources=_second_harmonics(held, before[:, swings]))))
        share = overtone.max(axis=1) / torques(peaks).max(axis=1)
        error = np.fmax(error, np.minimum(2 * share**2, share))  # about the most that it adds to half of peak-to-peak
    return error


def _second_harmonics(held: System, swings: np.ndarray) -> np.ndarray:
    """As sources: a pendulum that swings by γ at order k has a Coriolis torque of m r l Ω² k γ² at order 2k."""
    pendulums, exciting = held.pendulums, held.sources["order"]
    distances = np.abs(exciting[:, None] - (pendulums["order"] * pendulums["gearing"])[..., None])
    orders = np.take_along_axis(exciting, distances.argmin(axis=2), axis=1)
    restoring = pendulums["count"] * pendulums["mass"] * pendulums["radius"] * pendulums["length"]
    sources = np.zeros(pendulums.shape, SOURCE)
    sources["node"], sources["order"] = pendulums["node"], 2 * orders
    sources["torque"] = restoring * orders * (pendulums["gearing"] * held.ranges[:, :1] * swings) ** 2
    return np.take_along_axis(sources, orders.argsort(axis=1), axis=1)


def small_swing_cautions(outputs: Mapping[str, np.ndarray]) -> Iterator[Caution]:
    error = outputs["small_swing_error"]
    yield Caution(
        "the pendulums swing too far for small-swing theory",
        error > _MOST_ERROR,
        lambda i: (
            f"The pendulums swing too far for small-swing theory: what it leaves out changes the torques "
            f"or swings by about {100 * error[i]:.0f} %, and they may jump. "
            f'Set swing = "large", or constrain small_swing_error to at most {_MOST_ERROR}.'
        ),
    )
