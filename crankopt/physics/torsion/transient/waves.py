"""Pulses on a driveline whose shafts may carry waves: the heavy ones are cut ever finer until the peaks settle."""

import math
from typing import NamedTuple

import numpy as np

from crankopt.physics.torsion.channels import pulse_channels
from crankopt.physics.torsion.line.pieces import cut_with_gauges, heaviness, transit_times
from crankopt.physics.torsion.transient.modal import modal_equations
from crankopt.physics.torsion.transient.pulse import MOST_STEPS, Transient, pulse_peaks, transient

_CARRIES_WAVES = 0.005  # a shaft whose waves may add a smaller share to a peak stays whole
_SETTLED = 0.004  # the change in a peak from halving the pieces; the error that is left is about a third of it
_MINOR = 0.01  # of the largest peak of its kind: a smaller one need settle only to within that
_MOST_PIECES = 160  # of all shafts together: the time grows with the cube of this
_MOST_WORK = 100_000_000  # steps times channels times modes in the search for the peaks of a cut tree: about a second
_LEAST_STEPS = 20  # in a stretch, however many the rows of a table


class PulseSolution(NamedTuple):
    motion: Transient  # of the cut tree
    channels: np.ndarray  # those of the motion that stand for the whole tree's: for a shaft, its worst piece
    peaks: np.ndarray  # of those
    settling_time: float
    doubt: float  # the largest relative change in a peak from the last halving


def solve_pulse(nodes: np.ndarray, times: np.ndarray, loaded_nodes: np.ndarray, torques: np.ndarray) -> PulseSolution:
    """`torques` is [time, loaded node]."""

    def solved(counts: np.ndarray) -> PulseSolution:
        pieces = cut_with_gauges(nodes, counts, averaged=True)
        motion = transient(modal_equations(pieces.nodes[0]), times, pieces.ends[loaded_nodes], torques)
        affordable = _MOST_WORK // (motion.gains.size + 1) if counts.max() > 1 else MOST_STEPS * len(times)
        forced_steps = min(max(affordable // len(times), _LEAST_STEPS), MOST_STEPS)
        peaks, settling_time = pulse_peaks(motion, forced_steps, min(affordable, MOST_STEPS))
        layout = pulse_channels(motion.nodes)
        worst = pieces.worst_pieces(peaks[None, layout.torque : layout.torque + motion.nodes])[0]
        channels = np.append(layout.torque + worst, layout.deflection + pieces.ends)
        return PulseSolution(motion, channels, peaks[channels], settling_time, 0.0)

    counts = np.ones(len(nodes), int)
    if not nodes["shaft_inertia"].any():
        return solved(counts)
    # Waves carry about the shaft's share of the inertia, or its root under a blow that is shorter than their passage.
    share, phases = heaviness(nodes), transit_times(nodes) * _bandwidth(times, torques)
    is_heavy = share + np.sqrt(share) * np.minimum(phases / math.tau, 1) ** 2 > _CARRIES_WAVES
    if not is_heavy.any():
        return solved(counts)

    # Two cuts that are both too coarse for a pulse could agree by chance, so the first gives it a few pieces.
    phases *= is_heavy
    room = _MOST_PIECES / 2 - is_heavy.sum()
    if phases.sum() > max(room, 0):
        phases *= max(room, 0) / phases.sum()
    counts = np.maximum(np.ceil(phases), 1).astype(int)
    solution = solved(counts)
    while True:
        counts = np.where(is_heavy, 2 * counts, 1)
        coarse, solution = solution, solved(counts)
        doubt = _change(coarse.peaks, solution.peaks)
        if not doubt > _SETTLED or 2 * counts[is_heavy].sum() > _MOST_PIECES:
            return solution._replace(doubt=doubt)


def _bandwidth(times: np.ndarray, torques: np.ndarray) -> float:
    """2π over the width of the narrowest pulse, which is its area over its height."""
    sizes = np.abs(torques)
    areas = np.diff(times) @ (sizes[1:] + sizes[:-1]) / 2
    return math.tau * float((sizes.max(axis=0)[areas > 0] / areas[areas > 0]).max(initial=0))


def _change(coarse: np.ndarray, fine: np.ndarray) -> float:
    """The largest relative difference between two rows of `PulseChannels`, whose two kinds are equally many."""
    coarse, fine = coarse.reshape(2, -1), fine.reshape(2, -1)
    scales = np.maximum(fine, _MINOR * fine.max(axis=1, keepdims=True))
    return float(np.divide(np.abs(fine - coarse), scales, out=np.zeros_like(fine), where=scales > 0).max())
