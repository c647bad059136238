"""The curves and the moving picture of one linkage."""

from collections.abc import Iterator

import numpy as np

from crankopt.models import kinds
from crankopt.models.components.drive_solution import CRANK_ANGLE
from crankopt.models.contract import Batch, Design
from crankopt.models.curves import Axis, Chart, Curves, Line, Mechanism
from crankopt.models.linkage.sketch import FRAME, Attachment
from crankopt.models.linkage.solution import Solution, solved
from crankopt.models.linkage.structure import in_one_stretch
from crankopt.physics.periodic.mesh import TURN

_FRAMES = 120  # of the moving picture
_WANTED_POINTS = 90  # about the most that a chart shows of a wanted motion or path


def curves(design: Design) -> Curves:
    solution = solved(Batch.of(design))
    angles, centres = _angles(solution)
    states = solution.states(angles, centres)
    force = states["shaking_force"]
    torques = [
        Line("drive torque", angles, states["drive_torque"]),
        Line("shaking moment", angles, states["shaking_moment"]),
    ]
    shaking = [Line("vertical (+ up)", angles, force.imag), Line("sideways", angles, force.real)]
    drive_charts = solution.drives.charts() if solution.drives else []
    charts = [
        *_motion_charts(design, solution, angles, states),
        *_path_charts(design, solution, states),
        *drive_charts,
        Chart("Drive torque and shaking moment", CRANK_ANGLE, Axis("torque", kinds.TORQUE), torques),
        Chart("Shaking force", CRANK_ANGLE, Axis("force", kinds.FORCE), shaking),
        Chart(
            "Forces in the joints",
            CRANK_ANGLE,
            Axis("force", kinds.FORCE),
            list(_joint_forces(solution, angles, states)),
        ),
    ]
    return Curves(charts, _mechanism(design, solution))


def joint_places(solution: Solution, states: np.ndarray) -> dict[str, np.ndarray]:
    """Each joint as x + jy, in each of these states of the chain."""
    places: dict[str, np.ndarray] = {}
    for attachment, index in solution.structure.attachments.items():
        body = states["bodies"][:, solution.structure.bodies[attachment.body]]
        places.setdefault(attachment.joint, body["z"] + body["e"] * solution.designs.places[-1, index])
    return places


def _angles(solution: Solution) -> tuple[np.ndarray, np.ndarray]:
    """Angles to draw at, with both sides of each break, and for each an angle on its own side of the breaks."""
    cycle = solution.motors.cycles[0]
    edges = cycle["edge"][: cycle["span_count"] + 1]
    inside = np.union1d(solution.angles, np.radians(np.arange(0.5, 360, 2)))
    spans = np.clip(np.searchsorted(edges, inside) - 1, 0, len(edges) - 2)
    each = np.arange(len(edges) - 1)
    angles, spans = np.concatenate([edges[:-1], inside, edges[1:]]), np.concatenate([each, spans, each])
    order = np.lexsort((angles, spans))
    return angles[order], ((edges[:-1] + edges[1:]) / 2)[spans[order]]


def _motion_charts(design: Design, solution: Solution, angles: np.ndarray, states: np.ndarray) -> Iterator[Chart]:
    """Of the sliders on the frame, or else all sliders; and of the rockers, if they are what the linkage is for."""
    sketch = solution.structure.sketch
    bodies = {name: states["bodies"][:, index] for name, index in solution.structure.bodies.items()}
    sliders = [name for name in sketch.sliders if sketch.carriers[name] == FRAME] or sketch.sliders
    sliders = [name for name in sketch.sliders if name in sliders or f"sliders.{name}.wanted_motion" in design]
    rockers = [name for name in sketch.rockers if not sliders or f"links.{name}.wanted_motion" in design]
    travels = {name: bodies[name]["position"] - bodies[name]["bottom"] for name in sliders}
    swings = {name: np.unwrap(np.angle(bodies[name]["e"])) for name in rockers}
    for title, motions, axes in (
        (
            "Slider",
            travels,
            (Axis("travel", kinds.LENGTH), Axis("speed", kinds.VELOCITY), Axis("acceleration", kinds.ACCELERATION)),
        ),
        ("Rocker", swings, (Axis("angle", kinds.ANGLE), Axis("speed", kinds.SPEED))),
    ):
        if not motions:
            continue
        lines = [Line(name, angles, motion) for name, motion in motions.items()]
        for name, motion in motions.items():
            if (table := design.get(f"{sketch.key(name)}.wanted_motion")) is not None:
                lines.append(_wanted(name, table, angles, motion, of_angles=name in swings))
        yield Chart(f"{title} {axes[0].label}", CRANK_ANGLE, axes[0], lines)
        for axis in axes[1:]:
            lines = [Line(name, angles, bodies[name][axis.label]) for name in motions]
            yield Chart(f"{title} {axis.label}", CRANK_ANGLE, axis, lines)


def _wanted(name: str, table: np.ndarray, angles: np.ndarray, motion: np.ndarray, *, of_angles: bool) -> Line:
    """A wanted motion, moved up or down to where it fits best. Angles are unwrapped as for `motion_error`."""
    table = in_one_stretch(table)[:: 1 + len(table) // _WANTED_POINTS]
    turns, within = np.divmod(table[:, 0], TURN)
    reached = np.interp(within, angles, motion)
    miss = reached + turns * (motion[-1] - motion[0]) - table[:, 1]
    if of_angles:
        miss = np.unwrap(miss)
    return Line(f"{name}, wanted", within, reached - (miss - miss.mean()), "points")


def _path_charts(design: Design, solution: Solution, states: np.ndarray) -> Iterator[Chart]:
    for joint, path in joint_places(solution, states).items():
        if (table := design.get(f"joints.{joint}.wanted_path")) is not None:
            table = table[:: 1 + len(table) // _WANTED_POINTS]
            lines = [Line(joint, path.real, path.imag), Line("wanted", table[:, 1], table[:, 2], "points")]
            yield Chart(f"Path of {joint}", Axis("x", kinds.LENGTH), Axis("y", kinds.LENGTH), lines)


def _joint_forces(solution: Solution, angles: np.ndarray, states: np.ndarray) -> Iterator[Line]:
    structure = solution.structure
    for joint in structure.sketch.joints:
        attachments = [structure.attachments[Attachment(body, joint)] for body in structure.sketch.holders(joint)]
        if len(attachments) > 1:
            yield Line(joint, angles, np.abs(states["attachments"]["force"][:, attachments]).max(axis=1))


def _mechanism(design: Design, solution: Solution) -> Mechanism:
    sketch, states = solution.structure.sketch, solution.states(np.arange(_FRAMES) * (TURN / _FRAMES))
    bodies = {name: states["bodies"][:, index] for name, index in solution.structure.bodies.items()}
    joints = joint_places(solution, states)
    outlines = {body: list(sketch.joints_of[body]) for body in (*sketch.links, *sketch.sliders)}
    for slider, carrier in sketch.carriers.items():
        if carrier != FRAME:  # its outline reaches as far as the block slides; a name with _ is only a corner
            block = bodies[slider]
            for end in ("bottom", "top"):
                joints[f"_{slider} {end}"] = block["z"] + block["e"] * (block[end] - block["position"])
                outlines[carrier].insert(1, f"_{slider} {end}")
    links = list(outlines.values())
    for weight in sketch.weights:
        link, moment, radius, angle = (design[f"weights.{weight}.{key}"] for key in ("on", "moment", "radius", "angle"))
        if moment:
            name = f"{weight} weight" if weight in joints else weight
            joints[name] = bodies[link]["z"] + bodies[link]["e"] * radius * np.exp(1j * angle)
            links.append([sketch.joints_of[link][0], name])
    guides = {sketch.joints_of[slider][0]: np.angle(bodies[slider]["e"]) for slider in sketch.sliders}
    return Mechanism(joints, [link for link in links if len(link) > 1], sketch.joints_of[FRAME], guides)
