"""What `exciter` and `linkage` say alike: how a link's mass is given, and the limits of sizes."""

import math

import numpy as np

from crankopt.errors import Problem
from crankopt.models.contract import Batch
from crankopt.models.declarations import Number, TableColumn
from crankopt.models.kinds import ANGLE, INERTIA, LENGTH, MASS
from crankopt.physics.link_forces import Body

SHORT, FAR, TURNS = 1e-7, 1e3, 4 * math.pi

CRANK_ANGLE = TableColumn(
    "angle", ANGLE, ("crank angle", "phi", "theta", "φ", "θ", "угол", "угол кривошипа", "winkel", "kurbelwinkel")
)


def body_parameters(prefix: str, link: str) -> list[Number]:
    return [
        Number(f"{prefix}mass", MASS, f"of {link}", at_least=0, at_most=1e7, optional=True),
        Number(
            f"{prefix}centre",
            LENGTH,
            "its centre of mass, along it from its first joint; else the middle",
            at_least=-FAR,
            at_most=FAR,
            optional=True,
        ),
        Number(
            f"{prefix}centre_offset",
            LENGTH,
            "its centre of mass, to the left of that line",
            at_least=-FAR,
            at_most=FAR,
            optional=True,
        ),
        Number(
            f"{prefix}inertia",
            INERTIA,
            "about its centre of mass; else that of a uniform link",
            at_least=0,
            at_most=1e9,
            optional=True,
        ),
    ]


def link_body(batch: Batch, prefix: str, mass: np.ndarray, centre: np.ndarray, gyration_squared: np.ndarray) -> Body:
    """A link of each design as arrays: what the study states, and otherwise what its plain shape gives."""
    mass = batch.get(f"{prefix}mass", mass)
    along, across = batch.get(f"{prefix}centre", centre.real), batch.get(f"{prefix}centre_offset", centre.imag)
    inertia = batch.get(f"{prefix}inertia", mass * gyration_squared) + mass * (along**2 + across**2)
    return Body(mass, mass * (along + 1j * across), inertia)  # type: ignore[arg-type]


def flat_bar(length: np.ndarray, width: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The area of a bar with half-round ends about its pins, and its squared radius of gyration about its middle."""
    middle, ends = length * width, np.pi / 4 * width**2
    of_ends = width**2 / 8 + length**2 / 4 + 2 * length * width / (3 * np.pi)
    return middle + ends, (middle * (length**2 + width**2) / 12 + ends * of_ends) / (middle + ends)


def closed_turn(table: np.ndarray) -> np.ndarray:
    """A table over crank angle, joined up to span exactly one turn."""
    end = np.concatenate([[table[0, 0] + 2 * np.pi], table[0, 1:]])
    return np.vstack([np.column_stack([np.minimum(table[:, 0], end[0]), table[:, 1:]]), end])


def longer_than_a_turn(name: str, table: np.ndarray) -> list[Problem]:
    span = np.ptp(table[:, 0])
    if span <= 2 * np.pi * 1.001:
        return []
    return [
        Problem(name, f"The table spans {math.degrees(span):.4g} deg.", "Give one turn, and check the angle's unit.")
    ]
