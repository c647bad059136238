"""The curves of one press."""

import numpy as np

from crankopt.models import kinds
from crankopt.models.components.drive_solution import CRANK_ANGLE
from crankopt.models.contract import Batch, Design
from crankopt.models.crank_press.analysis import Analysis, analyze
from crankopt.models.crank_press.parts import DROP, SPREAD
from crankopt.models.crank_press.solution import sampled, solve
from crankopt.models.curves import Axis, Chart, Curves, Line, Mechanism
from crankopt.physics.periodic.mesh import TURN

_SHOWN_ORDERS = 12  # as many as fit along a chart's axis
_FRAMES = 72  # of the moving picture


def press_curves(design: Design, brief: bool) -> Curves:
    """`brief` leaves out what the analytical route adds."""
    batch = Batch.of(design)
    drives = solve(batch).drives
    turn = drives.turn()
    angle = turn.angle
    press = sampled(batch, turn.angle, turn.speed, turn.acceleration)
    gear_torque = turn.drive_torque - drives.records["rotor_inertia"][0] * turn.acceleration
    at_crank = [Line("through the gear", angle, gear_torque), Line("load and weights", angle, -press.torque, "dashed")]
    shaking = [Line("upward", angle, press.upward_force), Line("sideways", angle, press.side_force)]
    speed_chart, *motor_charts = drives.charts()
    charts = [
        speed_chart,
        *motor_charts,
        Chart("Slider height", CRANK_ANGLE, Axis("height", kinds.LENGTH), [Line("slider", angle, press.height)]),
        Chart(
            "Slider velocity",
            CRANK_ANGLE,
            Axis("upward velocity", kinds.VELOCITY),
            [Line("slider", angle, press.dh * turn.speed)],
        ),
        Chart("Torque at the crank", CRANK_ANGLE, Axis("torque", kinds.TORQUE), at_crank),
        Chart("Shaking force", CRANK_ANGLE, Axis("force", kinds.FORCE), shaking),
    ]
    if not brief and (analysis := analyze(design)):
        first = analysis.approximations[0]
        linear = Line("first approximation", angle, np.interp(angle, first.angle, first.speed, period=TURN), "dashed")
        charts[0] = speed_chart._replace(lines=[*speed_chart.lines, linear])
        charts += [_harmonics(analysis), _gear_share(analysis, design)]
    return Curves(charts, _mechanism(batch))


def _harmonics(analysis: Analysis) -> Chart:
    """A stem for each order. The axis counts its ticks from 0, so order n stands at n − 1."""
    order, torque = analysis.order[:_SHOWN_ORDERS], analysis.harmonic_torque[:_SHOWN_ORDERS]
    passed = torque * analysis.drive.gear_share(order * analysis.mean_speed)
    lines = [
        *(Line("", np.full(2, at), np.array([0, top])) for at, top in enumerate(torque)),
        Line("disturbing", order - 1, torque, "points"),
        Line("through the gear", order - 1, passed, "points"),
    ]
    orders = Axis("order", kinds.NUMBER, ticks=[str(each) for each in order])
    return Chart("Harmonics of the torque", orders, Axis("amplitude", kinds.TORQUE), lines)


def _gear_share(analysis: Analysis, design: Design) -> Chart:
    """For a flywheel on the motor's shaft, and a motor without lag, as the closed form assumes."""
    drive = analysis.drive
    squared = design["gear_ratio"] ** 2
    present = design["flywheel_inertia"] if design["flywheel_shaft"] == "motor" else 0.0

    def line(label: str, flywheels: np.ndarray) -> Line:
        added = (flywheels - present) * squared
        changed = drive._replace(inertia=drive.inertia + added, rotor_inertia=drive.rotor_inertia + added, lag=0.0)
        return Line(label, flywheels, changed.gear_share(np.array(analysis.main_frequency)))

    widest = 2 * max(present, analysis.best_flywheel) or drive.inertia / squared
    return Chart(
        "Largest harmonic, for a motor without lag",
        Axis("flywheel on the motor", kinds.INERTIA),
        Axis("share that the gear passes", kinds.NUMBER),
        [
            line("", np.linspace(0, widest, 201)),
            line("this design", np.array([present]))._replace(style="points"),
            line("closed-form flywheel", np.array([analysis.best_flywheel]))._replace(style="points"),
        ],
    )


def _mechanism(batch: Batch) -> Mechanism:
    angle = np.linspace(0, TURN, _FRAMES, endpoint=False)
    radius, rod = batch["crank_radius"][0], batch["rod_length"][0]
    pin = radius * (np.sin(angle) + 1j * np.cos(angle))
    ram = 1j * (sampled(batch, angle).height - radius - rod - DROP * radius)
    hanger = pin - 1j * DROP * radius
    spread = SPREAD * radius
    joints = {"O": 0 * pin, "A": pin, "B": hanger - spread, "C": hanger + spread, "D": ram - spread, "E": ram + spread}
    links = [("O", "A"), ("A", "B", "C"), ("B", "D"), ("C", "E"), ("D", "E")]
    return Mechanism(joints, links, ["O"], dict.fromkeys("DE", np.full(len(angle), TURN / 4)))
