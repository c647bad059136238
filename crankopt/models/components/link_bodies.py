"""What `exciter` and `linkage` say alike: how a link's mass is given, what shakes the frame, and tables over a turn."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from crankopt.errors import Problem
from crankopt.models.components.materials import MATERIALS, STEEL
from crankopt.models.contract import Batch, Design
from crankopt.models.declarations import Number, Output, TableColumn, Text
from crankopt.models.kinds import ANGLE, FORCE, INERTIA, LENGTH, MASS, TORQUE
from crankopt.physics.mechanisms.link_forces import Body

# The ranges of parameters: wide enough for any machine, and narrow enough to keep the arithmetic finite.
SHORT, FAR = 1e-7, 1e3  # m
TURNS = 4 * math.pi  # an angle, either way

_TINY = 1e-300  # keeps the centre of a link with no arms from being 0/0
_ROUNDED_TURN = 1.001  # turns: a table may be this long, since its angles may be rounded

ROUND_WEIGHT = 0.5 * (2 / (math.pi * STEEL.density)) ** (2 / 3)
"""A steel disc that is a quarter as thick as wide has the inertia ROUND_WEIGHT × mass^(5/3)."""

CRANK_ANGLE = TableColumn(
    "angle", ANGLE, ("crank angle", "phi", "theta", "φ", "θ", "угол", "угол кривошипа", "winkel", "kurbelwinkel")
)

SECTION_PARAMETERS = (
    Number(
        "link_width",
        LENGTH,
        "width of each link that is given no mass, taken as a flat bar",
        at_least=SHORT,
        at_most=FAR,
        optional=True,
    ),
    Number("link_thickness", LENGTH, "thickness of the flat bars", at_least=SHORT, at_most=FAR, optional=True),
    Text("link_material", "material of the flat bars", options=tuple(MATERIALS), default="steel"),
)

SHAKING_OUTPUTS = (
    Output("peak_shaking_force", FORCE, "largest inertia force on the frame, in any direction"),
    Output("rms_shaking_force", FORCE, "RMS inertia force on the frame"),
    Output("peak_shaking_moment", TORQUE, "largest inertia moment on the frame, about the crank's pivot"),
    Output("rms_shaking_moment", TORQUE, "RMS inertia moment on the frame, about the crank's pivot"),
)


def body_parameters(
    prefix: str,
    link: str,
    centre: str = "along it from its first joint; else as a uniform bar",
    inertia: str = "else as a uniform bar",
) -> list[Number]:
    """The mass, centre and inertia of one body. `centre` and `inertia` end the meanings of those parameters."""
    return [
        Number(f"{prefix}mass", MASS, f"mass of {link}", at_least=0, at_most=1e7, optional=True),
        Number(
            f"{prefix}centre", LENGTH, f"centre of mass of {link}, {centre}", at_least=-FAR, at_most=FAR, optional=True
        ),
        Number(
            f"{prefix}centre_offset",
            LENGTH,
            f"centre of mass of {link}, to the left of its line",
            at_least=-FAR,
            at_most=FAR,
            optional=True,
        ),
        Number(
            f"{prefix}inertia",
            INERTIA,
            f"inertia of {link} about its centre of mass; {inertia}",
            at_least=0,
            at_most=1e9,
            optional=True,
        ),
    ]


def section_problems(design: Design) -> Iterator[Problem]:
    for given, other in (("link_width", "link_thickness"), ("link_thickness", "link_width")):
        if given in design and other not in design:
            yield Problem(
                other, f"This is missing: {given} alone gives no mass.", f'Add {other} = "20 mm", with your own value.'
            )


def body_problems(design: Design, prefix: str, name: str, has_section: bool) -> Iterator[Problem]:
    for key in ("centre", "centre_offset"):
        if prefix + key in design and f"{prefix}mass" not in design and not has_section:
            yield Problem(
                prefix + key,
                f"The {name} has no mass.",
                f'Add {prefix.rpartition(".")[2]}mass = "1 kg", with your own value.',
            )


def link_body(batch: Batch, prefix: str, mass: np.ndarray, centre: np.ndarray, gyration_squared: np.ndarray) -> Body:
    """A body of each design, as arrays: what the study states, and otherwise these."""
    mass = batch.get(f"{prefix}mass", mass)
    along, across = batch.get(f"{prefix}centre", centre.real), batch.get(f"{prefix}centre_offset", centre.imag)
    inertia = batch.get(f"{prefix}inertia", mass * gyration_squared) + mass * (along**2 + across**2)
    return Body(mass, mass * (along + 1j * across), inertia)


def plain_link(batch: Batch, prefix: str, arms: Sequence[np.ndarray]) -> Body:
    """A link that is, unless the study says otherwise, a uniform bar from its first joint along each arm.

    With the study's `link_width`, and no mass of its own, the bars are flat, with half-round ends about their pins.
    """
    flat = "link_width" in batch and f"{prefix}mass" not in batch
    zero = np.zeros(batch.size)
    width = batch["link_width"] if flat else zero
    size, moment, polar = zero + _TINY, zero + 0j, zero  # the area and its two moments, each over the width
    for arm in arms:
        length = np.abs(arm)
        ends = np.pi / 4 * width  # the area of the two half-round ends, over the width
        about_middle = (
            length * (length**2 + width**2) / 12 + ends * (width**2 / 8 + length**2 / 4) + length * width**2 / 6
        )
        size = size + length + ends
        moment = moment + (length + ends) * arm / 2
        polar = polar + about_middle + (length + ends) * length**2 / 4
    mass = size * width * batch["link_thickness"] * MATERIALS[batch["link_material"]].density if flat else zero
    centre = moment / size
    return link_body(batch, prefix, mass, centre, polar / size - np.abs(centre) ** 2)


def closed_turn(table: np.ndarray) -> np.ndarray:
    """A table over crank angle, joined up to span exactly one turn."""
    end = np.concatenate([[table[0, 0] + 2 * np.pi], table[0, 1:]])
    return np.vstack([np.column_stack([np.minimum(table[:, 0], end[0]), table[:, 1:]]), end])


def longer_than_a_turn(name: str, table: np.ndarray) -> Iterator[Problem]:
    if (span := np.ptp(table[:, 0])) > 2 * np.pi * _ROUNDED_TURN:
        yield Problem(
            name, f"The table spans {math.degrees(span):.4g} deg.", "Give one turn, and check the angle's unit."
        )
