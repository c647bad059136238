"""What `Model.parts` returns: plain shapes with their dimensions, placed in an assembly.

A part is a stack of outlines extruded along its axis, z. Its front view looks down that axis.
"""

import cmath
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple

from crankopt.errors import InputError, Problem
from crankopt.models.components.materials import Material
from crankopt.models.parts.outline import Integrals, Outline, integrals
from crankopt.models.parts.shop import Shop as Shop

View = Literal["front", "section"]

_ROUND_OFF = 1e-12  # of a moment, relative to √(mass · inertia)


class Slab(NamedTuple):
    """An outline with its holes, extruded from z = `back` to z = `front`."""

    outline: Outline
    holes: tuple[Outline, ...]
    back: float
    front: float


class Linear(NamedTuple):
    """The distance between two points in a direction. A point of the section is (place along the cut) + jz."""

    view: View
    start: complex
    end: complex
    along: complex
    size: float
    diameter: bool = False
    in_place: bool = False  # its line runs through the material, from point to point


class Round(NamedTuple):
    """The radius or diameter of an arc in the front view, which spans `sweep` from the angle `start`."""

    centre: complex
    size: float
    diameter: bool
    places: int = 1  # how many such arcs the part has
    start: float = 0.0
    sweep: float = math.tau


class Angular(NamedTuple):
    """The angle at the origin of the front view, counter-clockwise from the direction `start`."""

    start: float
    size: float


Dimension = Linear | Round | Angular


class Seat(NamedTuple):
    """A keyed bore, and what a shaft needs to fit it. A very small one has no key."""

    diameter: float
    length: float
    key_width: float
    key_depth: float  # in the hub, from the top of the bore


@dataclass(frozen=True, eq=False)
class Part:
    """Its slabs do not overlap, and are listed from the inside out. The origin is on the part's axis or first pin."""

    name: str
    material: Material
    slabs: Sequence[Slab]
    dimensions: Sequence[Dimension]
    cut: Literal["x", "y"]  # the section runs along this axis
    centres: Sequence[tuple[complex, float]]  # the centre and radius of each feature that has centre lines
    notes: Sequence[str] = ()
    seat: Seat | None = None  # the bore at its origin
    turns: bool = False  # it sweeps a circle about its origin
    is_shaft: bool = False  # its size along z is a length, not a width
    attitude: float = 0.0  # the angle of the drawing's x axis in the frame of the link that carries the part

    @cached_property
    def _integrals(self) -> Integrals:
        """Mass, moment and inertia about the origin, in the drawing's own axes."""
        faces = [(integrals(slab.outline, slab.holes), slab.front - slab.back) for slab in self.slabs]
        density = self.material.density
        return Integrals(
            size=density * sum(face.size * width for face, width in faces),
            moment=density * sum(face.moment * width for face, width in faces),
            polar=density * sum(face.polar * width for face, width in faces),
        )

    @property
    def mass(self) -> float:
        return self._integrals.size

    @property
    def moment(self) -> complex:
        """The imbalance, mass times centre of mass, in the frame of the link."""
        moment = self._integrals.moment * cmath.rect(1, self.attitude)
        noise = _ROUND_OFF * math.sqrt(self.mass * self.inertia)  # a symmetric part has none across its axis
        return complex(*(each if abs(each) > noise else 0.0 for each in (moment.real, moment.imag)))

    @property
    def centre(self) -> complex:
        return self.moment / self.mass

    @property
    def inertia(self) -> float:
        """About the origin."""
        return self._integrals.polar

    @property
    def own_inertia(self) -> float:
        """About the centre of mass."""
        return self.inertia - abs(self.moment) ** 2 / self.mass

    @property
    def back(self) -> float:
        return min(slab.back for slab in self.slabs)

    @property
    def width(self) -> float:
        """The size along the axis."""
        return max(slab.front for slab in self.slabs) - self.back

    def at(self, origin: complex = 0j, angle: float = 0.0, z: float = 0.0) -> "Placed":
        """One of this part in the assembly: its link's frame at `origin`, turned by `angle`, and moved along z."""
        return Placed(self, complex(origin), angle + self.attitude, z)

    def between(self, origin: complex, toward: complex, z: float = 0.0) -> "Placed":
        """The same, with the x axis of its link pointing at `toward`."""
        return self.at(origin, cmath.phase(toward - origin), z)


class Placed(NamedTuple):
    """A part in the assembly: its drawing's origin and the angle of its x axis, and its shift along z."""

    part: Part
    origin: complex
    angle: float
    z: float


@dataclass(frozen=True)
class Assembly:
    """The parts of one design, and the parameter values that their shapes give."""

    placed: Sequence[Placed]  # a part's quantity is the number of times that it is placed
    parameters: Mapping[str, Any]  # SI, by dotted name; None takes a parameter out of the design
    view: Literal["front", "side"] = "front"  # a mechanism is laid out in its plane, a driveline along z
    ground: Sequence[complex] = ()  # pivots on the frame, the main one first
    sliders: Sequence[tuple[complex, float]] = ()  # each sliding block's pin, and the angle of its fixed guide
    riders: Sequence[tuple[complex, float]] = ()  # the same for blocks whose guides move, and have no place to give
    meshes: Sequence[tuple[complex, complex]] = ()  # in a side view, the middles of geared pairs, as z + jy
    checks: Mapping[str, Sequence[str]] = field(default_factory=dict)  # by part, the outputs that tell of its strength
    notes: Sequence[str] = ()

    @property
    def parts(self) -> list[Part]:
        return list({each.part.name: each.part for each in self.placed}.values())


def cannot_make(name: str, cause: str, fix: str) -> InputError:
    """The error for a part that has no sound shape. `cause` goes on from a colon, and `fix` is a sentence."""
    return InputError(Problem(f'part "{name}"', f"It cannot be made: {cause}.", fix))
