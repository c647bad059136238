"""A view while it is being dimensioned: it knows where there is still room.

Whatever is in the way is kept as line segments, by kind. An area is blocked by filling it with lines.
"""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Literal

import numpy as np

from crankopt.drafting.sheets.marks import (
    ROUGH_SAG,
    SMALL_LETTERS,
    Contour,
    DimensionMark,
    Hatch,
    Lettering,
    Mark,
    Polyline,
    flat,
    traced,
)

Obstacle = Literal["shape", "thin", "band", "text"]
"""Edges and hatched areas; centre, extension and leader lines; the strip that a dimension line has claimed; texts."""

ANYTHING: tuple[Obstacle, ...] = ("shape", "thin", "text")
"""All that is printed. A band is only reserved."""

_THIN_LAYERS = ("CENTRE", "DIMENSION", "NOTE")


class Canvas:
    def __init__(self, marks: Iterable[Mark] = ()) -> None:
        self.marks: list[Mark] = []
        self._segments: dict[Obstacle, np.ndarray] = dict.fromkeys((*ANYTHING, "band"), np.zeros((0, 2), complex))
        self.add(*marks)

    def add(self, *marks: Mark) -> None:
        """Draw marks, and keep clear of them from here on."""
        self.marks += marks
        self.avoid(*marks)

    def avoid(self, *marks: Mark) -> None:
        """Keep clear of marks without drawing them."""
        for mark in flat(marks):
            if isinstance(mark, Lettering):
                self.fill("text", mark.points)
            elif not isinstance(mark, Hatch | DimensionMark):
                points = traced(mark.outline, ROUGH_SAG) if isinstance(mark, Contour) else list(mark.points)
                if isinstance(mark, Polyline) and mark.closed:
                    points += points[:1]
                self.block("thin" if mark.layer in _THIN_LAYERS else "shape", pairwise(points))

    def block(self, kind: Obstacle, segments: Iterable[tuple[complex, complex]]) -> None:
        self._segments[kind] = np.concatenate([self._segments[kind], np.array(list(segments), complex).reshape(-1, 2)])

    def fill(self, kind: Obstacle, corners: Sequence[complex]) -> None:
        """Block a rectangle, with lines so close that no text fits between them."""
        a, b, c, d = corners
        shares = np.linspace(0, 1, int(abs(d - a) / SMALL_LETTERS) + 2)
        self.block(kind, [(a, d), (b, c), *zip(a + (d - a) * shares, b + (c - b) * shares, strict=True)])

    def hits(self, kinds: Iterable[Obstacle], corners: Sequence[complex], clearance: float = 0.0) -> int:
        """How many segments touch a rectangle: by the three axes that could separate them."""
        a, b, c, d = corners
        turn = (b - a) / abs(b - a)
        half_x, half_y = abs(b - a) / 2 + clearance, abs(d - a) / 2 + clearance
        # In the rectangle's own axes, about its middle.
        segments = (np.concatenate([self._segments[kind] for kind in kinds]) - (a + c) / 2) / turn
        middle, half = (segments[:, 0] + segments[:, 1]) / 2, (segments[:, 1] - segments[:, 0]) / 2
        run, rise = abs(half.real), abs(half.imag)
        meet_in_x = abs(middle.real) <= half_x + run
        meet_in_y = abs(middle.imag) <= half_y + rise
        meet_across_segment = abs((middle.conjugate() * half).imag) <= half_x * rise + half_y * run
        return int((meet_in_x & meet_in_y & meet_across_segment).sum())

    def crossed(self, kinds: Iterable[Obstacle], start: complex, end: complex, clearance: float = 0.0) -> int:
        """How many segments touch a line."""
        return self.hits(kinds, (start, end, end, start), clearance) if abs(end - start) > 1e-9 else 0
