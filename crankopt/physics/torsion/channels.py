"""Where each quantity stands in a row of results. The kernels write by these layouts, and the model reads by them.

A channel is one column. A field gives the first channel of its kind: the swing of set a is `channels.swing + a`.
"""

from typing import NamedTuple

from crankopt.physics.jit import formula


class SteadyChannels(NamedTuple):
    """Amplitudes of steady vibration. Those of nodes are referred to the first disk."""

    torque: int  # by node: in the shaft to its parent, and zero for the root
    acceleration: int  # by node
    swing: int  # by set of pendulums
    pivot_force: int  # by set
    small_swing_count: int  # the channels above, which are all that small swing has
    # Large swing adds two, which show where a resonance has moved to as the pendulums soften.
    largest_swing: int  # of any set
    jump_ratio: int  # the exciting torque over that at which the pendulums jump
    large_swing_count: int


@formula
def steady_channels(nodes: int, sets: int) -> SteadyChannels:
    swing = 2 * nodes
    shared = swing + 2 * sets
    return SteadyChannels(
        torque=0,
        acceleration=nodes,
        swing=swing,
        pivot_force=swing + sets,
        small_swing_count=shared,
        largest_swing=shared,
        jump_ratio=shared + 1,
        large_swing_count=shared + 2,
    )


class PulseChannels(NamedTuple):
    """The motion under pulses, referred to the first disk."""

    torque: int  # by node: in the shaft to its parent, and zero for the root
    deflection: int  # by node: from the rigid motion
    total: int


@formula
def pulse_channels(nodes: int) -> PulseChannels:
    return PulseChannels(torque=0, deflection=nodes, total=2 * nodes)
