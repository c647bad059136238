"""Closed outlines of lines and arcs, with their exact area integrals. Points are x + jy."""

import cmath
import math
from collections.abc import Iterable, Sequence
from itertools import pairwise, permutations
from typing import NamedTuple

_ANGLE_DECIMALS = 12  # directions that agree to so many decimals of a radian are one
_LEAST_SWEEP = 1e-9  # a shorter arc is round-off, where three circles touch one line


class Edge(NamedTuple):
    """A line, or an arc about `centre` that turns counter-clockwise through `sweep`."""

    start: complex
    end: complex
    centre: complex = 0j
    sweep: float = 0.0

    @property
    def radius(self) -> float:
        return abs(self.start - self.centre)

    def passes(self, direction: complex) -> bool:
        """Whether the arc holds the point that lies in this direction from its centre."""
        return bool(self.sweep) and cmath.phase(direction / (self.start - self.centre)) % math.tau <= self.sweep


class Circle(NamedTuple):
    centre: complex
    radius: float


class Integrals(NamedTuple):
    """∫ dA, ∫ z dA and ∫ |z|² dA; or, times thickness and density, mass, moment and inertia about the origin."""

    size: float
    moment: complex
    polar: float


class _Stretch(NamedTuple):
    """The outward directions, as angles, over which one circle is the outermost of a hull."""

    circle: Circle
    start: float
    end: float

    @property
    def arc(self) -> Edge:
        (centre, radius), start, end = self
        return Edge(centre + cmath.rect(radius, start), centre + cmath.rect(radius, end), centre, end - start)


Outline = tuple[Edge, ...]
"""Edges end to end, counter-clockwise."""


def circle(centre: complex, radius: float) -> Outline:
    return (Edge(centre + radius, centre + radius, centre, math.tau),)


def hull(circles: Iterable[Circle]) -> Outline:
    """The shape of a belt drawn tight round some circles: arcs, and the tangents between them."""
    circles = list(dict.fromkeys(circles))
    stretches = _outermost(circles)
    if len(stretches) < 2:  # one circle holds all the others
        return circle(*max(circles, key=lambda each: each.radius))
    arcs = [each.arc for each in stretches]
    pairs = zip(arcs, [*arcs[1:], arcs[0]], strict=True)
    return tuple(edge for arc, following in pairs for edge in (arc, Edge(arc.end, following.start)))


def _outermost(circles: Sequence[Circle]) -> list[_Stretch]:
    """Which circle reaches farthest in each direction. That can change only at the normal of a common tangent."""
    normals = {
        round((cmath.phase(b.centre - a.centre) - math.acos((a.radius - b.radius) / gap)) % math.tau, _ANGLE_DECIMALS)
        for a, b in permutations(circles, 2)
        if (gap := abs(b.centre - a.centre)) > abs(a.radius - b.radius)
    }
    if not normals:
        return []
    stretches: list[_Stretch] = []
    for start, end in pairwise([*sorted(normals), min(normals) + math.tau]):
        facing = cmath.rect(1, -(start + end) / 2)
        outermost = max(circles, key=lambda each: (each.centre * facing).real + each.radius)
        if stretches and stretches[-1].circle == outermost:
            stretches[-1] = _Stretch(outermost, stretches[-1].start, end)
        elif end - start > _LEAST_SWEEP:
            stretches.append(_Stretch(outermost, start, end))
    if len(stretches) > 1 and stretches[0].circle == stretches[-1].circle:  # one arc, split where the turn began
        last = stretches.pop()
        stretches[0] = _Stretch(last.circle, last.start - math.tau, stretches[0].end)
    return stretches


def slotted(radius: float, width: float, floor: float, direction: complex) -> Outline:
    """A circle about the origin with a keyway whose floor is at `floor`: outside it for a hub, inside for a shaft."""
    lip = complex(math.sqrt(radius**2 - width**2 / 4), width / 2)
    corner = complex(floor, width / 2)
    a, b, c, d = (point * direction for point in (lip, lip.conjugate(), corner.conjugate(), corner))
    return Edge(a, b, 0j, math.tau - 2 * cmath.phase(lip)), Edge(b, c), Edge(c, d), Edge(d, a)


def moved(outline: Outline, turn: complex, shift: complex = 0j) -> Outline:
    """Each point z taken to z · turn + shift. A `turn` that is not of unit length scales it too."""
    return tuple(Edge(a * turn + shift, b * turn + shift, c * turn + shift, sweep) for a, b, c, sweep in outline)


def integrals(outline: Outline, holes: Sequence[Outline] = ()) -> Integrals:
    """By Green's theorem: a triangle from the origin to each line, and for an arc two of them and its sector."""
    size, moment, polar = 0.0, 0j, 0.0
    for sign, edges in ((1, outline), *((-1, hole) for hole in holes)):
        for start, end, centre, sweep in edges:
            chords = ((start, centre), (centre, end)) if sweep else ((start, end),)
            for a, b in chords:
                area = sign * (a.conjugate() * b).imag / 2
                size += area
                moment += area * (a + b) / 3
                polar += area * (abs(a) ** 2 + abs(b) ** 2 + (a.conjugate() * b).real) / 6
            if sweep:
                square = abs(start - centre) ** 2
                area = sign * square * sweep / 2
                own_moment = -1j * sign * square * (end - start) / 3  # about the arc's centre
                size += area
                moment += area * centre + own_moment
                polar += area * (square / 2 + abs(centre) ** 2) + 2 * (centre.conjugate() * own_moment).real
    return Integrals(size, moment, polar)


def reach(outline: Outline, direction: complex) -> float:
    """How far the outline goes in a unit direction."""
    points = [edge.start for edge in outline]
    points += [edge.centre + edge.radius * direction for edge in outline if edge.passes(direction)]
    return max((point / direction).real for point in points)


def farthest(outline: Outline) -> float:
    """The radius that the outline sweeps when it turns about the origin."""
    arcs = [abs(edge.centre) + edge.radius for edge in outline if edge.passes(edge.centre or 1)]
    return max(arcs + [abs(edge.start) for edge in outline])
