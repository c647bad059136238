"""The curves and the moving picture of one vibrating table."""

import numpy as np

from crankopt.models import kinds
from crankopt.models.components.drive_solution import CRANK_ANGLE
from crankopt.models.contract import Batch, Design
from crankopt.models.curves import Axis, Chart, Curves, Line, Mechanism
from crankopt.models.vibrating_table.solution import sampled, solve
from crankopt.physics.periodic.mesh import TURN

_FRAMES = 72  # of the moving picture


def table_curves(design: Design) -> Curves:
    batch = Batch.of(design)
    drives = solve(batch).drives
    turn = drives.turn()
    table = sampled(batch, turn.angle)
    x, y = table.c.real, table.c.imag
    place = table.c - complex(x.max() + x.min(), y.max() + y.min()) / 2  # from the middle of both strokes
    velocity = table.dc * turn.speed
    acceleration = table.ddc * turn.speed**2 + table.dc * turn.acceleration

    angles = turn.angle * (1 + 1j)  # the same for both directions
    displacement = Axis("displacement", kinds.LENGTH)
    charts = [
        *drives.charts(),
        Chart("Table acceleration", CRANK_ANGLE, Axis("acceleration", kinds.ACCELERATION), _both(angles, acceleration)),
        Chart("Table motion", CRANK_ANGLE, displacement, _both(angles, place)),
        Chart("Phase portrait", displacement, Axis("velocity", kinds.VELOCITY), _both(place, velocity)),
    ]
    return Curves(charts, _mechanism(batch))


def _both(x: np.ndarray, y: np.ndarray) -> list[Line]:
    """A line for each direction of motion, from values written as horizontal + j vertical."""
    return [Line("vertical", x.imag, y.imag), Line("horizontal", x.real, y.real)]


def _mechanism(batch: Batch) -> Mechanism:
    table = sampled(batch, np.linspace(0, TURN, _FRAMES, endpoint=False))
    joints = {"O": 0 * table.a, "A": table.a, "B": table.b, "C": table.c}
    links = [("O", "A"), ("A", "B"), ("A", "C")]
    guides = {"B": np.full(_FRAMES, TURN / 4), "C": np.zeros(_FRAMES)}
    return Mechanism(joints, links, ["O"], guides)
