"""All that the solver knows about one design, in one record that is reused from design to design.

The record's arrays have fixed addresses and the span as their last index, so loops over spans compile to vector
instructions, and nothing is allocated while solving.
"""

from typing import Annotated, Protocol

import numpy as np

from crankopt.physics.periodic.motor import Drive
from crankopt.physics.records import dtype_of

NODES = 4  # of a span: its start, and its three Radau points, the last of which is its end
CAUSES = 4  # of a change within a span: see `collocation`
MOST_SPANS = 2048  # sets the size of the record; only the spans in use cost time

_ROW = MOST_SPANS + 8  # not a power of two, which would put every row into the same cache lines

Nodal = Annotated[np.ndarray, np.dtype(("f8", (NODES, _ROW)))]  # [node, span]
BySpan = Annotated[np.ndarray, np.dtype(("f8", (_ROW,)))]
IntegerBySpan = Annotated[np.ndarray, np.dtype(("i8", (_ROW,)))]
NodalByCause = Annotated[np.ndarray, np.dtype(("f8", (NODES - 1, CAUSES, _ROW)))]  # [Radau point, cause, span]
ByCause = Annotated[np.ndarray, np.dtype(("f8", (CAUSES, _ROW)))]  # [cause, span]


class Cycle(Protocol):
    """One turn of the crank: its mesh, the machine's terms and the motion on it, and how far the solver has come."""

    # The crank angle θ at the nodes.
    angle: Nodal
    cos: Nodal
    sin: Nodal

    # The machine at the nodes: the fields of `equation.Terms`.
    inertia: Nodal
    centrifugal: Nodal
    torque: Nodal
    damping: Nodal
    share: Nodal
    friction: Nodal
    friction_by_speed: Nodal
    friction_by_acceleration: Nodal

    unloaded_torque: Nodal  # Q with the loads off, set only by a machine that calls `summarize_no_load`

    # The motion.
    speed: Nodal  # ω
    acceleration: Nodal  # θ'', set by `estimate_errors`
    drive_torque: Nodal  # T, the motor's torque at the crank
    time: Nodal  # since θ = 0, set by `summarize`

    # The latest Newton step.
    speed_change: Nodal
    torque_change: Nodal
    speed_by_idle_speed: Nodal  # dω/dω_idle of the periodic motion, set only when a step meets the speed floor

    # Work arrays, for any function to fill and read. They hold nothing from one call to the next.
    work: Nodal
    second_work: Nodal

    # The mesh.
    edge: BySpan  # the angle at which each span starts, and then 2π
    width: BySpan
    breaks: BySpan  # the ascending angles at which a span of the first mesh must end
    after_break: IntegerBySpan  # 1 where a span starts at a break, or at a reversal of friction

    # What the next refinement is to do.
    error_ratio: BySpan  # the estimated error over the error allowed
    layer: BySpan  # the span's width over that of a boundary layer at its start
    reversal: BySpan  # the place along the span, from 0 to 1, where friction reverses; 0 if nowhere
    pieces: IntegerBySpan  # how many spans it becomes

    # How the speed and torque at each span's Radau points, and the time that it takes, change with each cause.
    speed_sensitivity: NodalByCause
    torque_sensitivity: NodalByCause
    time_sensitivity: ByCause

    drive: Drive  # a copy, whose idle speed the solver changes to hold a stroke rate
    tolerance: float  # the relative error that the mesh is being refined to
    final_tolerance: float  # and the one to end at
    newton_tolerance: float  # the relative error that Newton's method may leave
    speed_floor: float  # at a given stroke rate, the least speed that a Newton step may aim for; otherwise 0
    period: float  # the time of one turn, set by `summarize`
    shortfall: float  # how far a machine that stalls is from turning: 0 at the edge, about 1 when far off
    span_count: int
    break_count: int
    passes: int  # the calls of `improve` so far
    marching_steps_left: int
    verdict: int  # a `cycle.Verdict`, once `improve` has finished


CYCLE = dtype_of(Cycle)
