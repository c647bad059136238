"""Closed outlines of lines and arcs, with their exact area integrals. Points are x + jy."""

import cmath
import math
from collections.abc import Iterable, Sequence
from itertools import permutations
from typing import NamedTuple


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


Outline = tuple[Edge, ...]
"""Edges end to end, counter-clockwise."""


def circle(centre: complex, radius: float) -> Outline:
    return (Edge(centre + radius, centre + radius, centre, math.tau),)


def hull(circles: Iterable[Circle]) -> Outline:
    """The shape of a belt drawn tight round some circles."""
    circles = list(dict.fromkeys(circles))
    tangents = {
        round((cmath.phase(b.centre - a.centre) - math.acos((a.radius - b.radius) / gap)) % math.tau, 12)
        for a, b in permutations(circles, 2)
        if (gap := abs(b.centre - a.centre)) > abs(a.radius - b.radius)
    }
    bounds = sorted(tangents)
    arcs: list[tuple[Circle, float, float]] = []
    for start, end in zip(bounds, [*bounds[1:], *(first + math.tau for first in bounds[:1])], strict=True):
        facing = cmath.rect(1, -(start + end) / 2)
        outermost = max(circles, key=lambda each: (each.centre * facing).real + each.radius)
        if arcs and arcs[-1][0] == outermost:
            arcs[-1] = (outermost, arcs[-1][1], end)
        elif end - start > 1e-9:
            arcs.append((outermost, start, end))
    if len(arcs) > 1 and arcs[0][0] == arcs[-1][0]:
        arcs[0] = (arcs[0][0], arcs.pop()[1] - math.tau, arcs[0][2])
    if len(arcs) < 2:
        return circle(*max(circles, key=lambda each: each.radius))
    rounds = [Edge(c + cmath.rect(r, start), c + cmath.rect(r, end), c, end - start) for (c, r), start, end in arcs]
    pairs = zip(rounds, [*rounds[1:], rounds[0]], strict=True)
    return tuple(edge for arc, following in pairs for edge in (arc, Edge(arc.end, following.start)))


def slotted(radius: float, width: float, floor: float, direction: complex) -> Outline:
    """A circle about the origin with a keyway whose floor is at `floor`: outside it for a hub, inside for a shaft."""
    lip = complex(math.sqrt(radius**2 - width**2 / 4), width / 2)
    corner = complex(floor, width / 2)
    a, b, c, d = (point * direction for point in (lip, lip.conjugate(), corner.conjugate(), corner))
    return Edge(a, b, 0j, math.tau - 2 * cmath.phase(lip)), Edge(b, c), Edge(c, d), Edge(d, a)


def moved(outline: Outline, turn: complex, shift: complex = 0j) -> Outline:
    return tuple(Edge(a * turn + shift, b * turn + shift, c * turn + shift, sweep) for a, b, c, sweep in outline)


def integrals(outline: Outline, holes: Sequence[Outline] = ()) -> Integrals:
    """By Green's theorem: a triangle from the origin to each line, and for an arc two of them and its sector."""
    size, moment, polar = 0.0, 0j, 0.0
    for sign, edges in ((1, outline), *((-1, hole) for hole in holes)):
        for start, end, centre, sweep in edges:
            for a, b in ((start, centre), (centre, end)) if sweep else ((start, end),):
                area = sign * (a.conjugate() * b).imag / 2
                size += area
                moment += area * (a + b) / 3
                polar += area * (abs(a) ** 2 + abs(b) ** 2 + (a.conjugate() * b).real) / 6
            if sweep:
                square = abs(start - centre) ** 2
                area, own_moment = sign * square * sweep / 2, -1j * sign * square * (end - start) / 3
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
