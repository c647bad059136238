"""The curves and the moving picture of one exciter."""

import numpy as np

from crankopt.models.contract import Batch, Design
from crankopt.models.curves import Axis, Chart, Curves, Line, Mechanism
from crankopt.models.exciter.solution import EVEN, fit, four_bar_of
from crankopt.models.kinds import ANGLE, FORCE, TORQUE
from crankopt.physics.mechanisms import four_bar
from crankopt.physics.mechanisms.exciter import X, Y
from crankopt.physics.mechanisms.four_bar import STEPS, coupler_pin_path
from crankopt.physics.peaks import OVERLAP

_ANGLES = np.linspace(0, 2 * np.pi, STEPS + 1)
_ONE_TURN = slice(OVERLAP, OVERLAP + STEPS + 1)  # of the even grid, with both ends
_STEPS_IN_A_FRAME = 3  # of the moving picture
_CRANK_ANGLE = Axis("crank angle", ANGLE)
_JOINTS = {
    "crank bearing": four_bar.CRANK_BEARING,
    "crank pin": four_bar.CRANK_PIN,
    "coupler pin": four_bar.COUPLER_PIN,
    "rocker bearing": four_bar.ROCKER_BEARING,
}


def curves(design: Design) -> Curves:
    designs, fits, target, series = fit(Batch.of(design), EVEN)
    series = series[:, _ONE_TURN]
    target = np.hstack([target, target[:, :1]])
    forces = [
        Line("vertical (+ up)", _ANGLES, series[four_bar.FORCE_Y]),
        Line("sideways", _ANGLES, series[four_bar.FORCE_X]),
    ]
    for label, wanted in (("target, vertical", target[Y]), ("target, sideways", target[X])):
        if wanted.any():
            forces.append(Line(label, _ANGLES, wanted, "dashed"))
    if not target.any():  # balancing: show what the weights take away
        unweighted = {name: value for name, value in design.items() if "_imbalance" not in name}
        bare = fit(Batch.of({**unweighted, "crank_weight_moment": 0.0, "rocker_weight_moment": 0.0}), EVEN).series
        for label, row in (("bare links, vertical", four_bar.FORCE_Y), ("bare links, sideways", four_bar.FORCE_X)):
            forces.append(Line(label, _ANGLES, bare[row, _ONE_TURN], "dashed"))
    torques = [
        Line("drive torque", _ANGLES, series[four_bar.TORQUE]),
        Line("shaking moment", _ANGLES, series[four_bar.MOMENT]),
    ]
    joints = [Line(label, _ANGLES, np.sqrt(series[row])) for label, row in _JOINTS.items()]
    charts = [
        Chart("Force on the foundation", _CRANK_ANGLE, Axis("force", FORCE), forces),
        Chart("Drive torque and shaking moment", _CRANK_ANGLE, Axis("torque", TORQUE), torques),
        Chart("Forces in the joints", _CRANK_ANGLE, Axis("force", FORCE), joints),
    ]
    return Curves(charts, _mechanism(design, fits.imbalances[0] - designs.bare[0]))


def _mechanism(design: Design, weights: np.ndarray) -> Mechanism:
    """The four-bar, with an arm to the centre of each weight, whose moments are `weights`."""
    bar = four_bar_of(design)
    turning = np.exp(1j * _ANGLES[:-1:_STEPS_IN_A_FRAME])
    joints = {
        "O": 0 * turning,
        "A": bar.crank * turning,
        "B": coupler_pin_path(bar, turning),
        "Q": bar.frame + 0 * turning,
    }
    links = [["O", "A"], ["A", "B"], ["Q", "B"]]
    for link, pivot, pin, moment in zip(("crank", "rocker"), "OQ", "AB", weights, strict=True):
        if moment:
            scale = design[f"{link}_weight_radius"] / design[f"{link}_length"] * moment / abs(moment)
            joints[f"{link} weight"] = joints[pivot] + scale * (joints[pin] - joints[pivot])
            links.append([pivot, f"{link} weight"])
    return Mechanism(joints, links, ["O", "Q"], {})
