"""Values and finite differences for SLSQP, where designs may fail and variables may go in steps."""

from collections.abc import Callable

import numpy as np

from crankopt.optimize.space import Space

TermsFunction = Callable[
    [np.ndarray], np.ndarray
]  # designs in; out, for each, its cost and its excesses, NaN if it failed

_DIFFERENCE = 1e-6  # of a variable's range
_MOST_FAILURES = 20


class Stuck(Exception):
    """The way ahead leads to designs that fail, or to none that are better."""


class Slope:
    """A measure along some axes of the cube. Between the steps of a variable it follows the last gradient."""

    def __init__(self, space: Space, measure: TermsFunction, start: np.ndarray, axes: np.ndarray) -> None:
        self._space, self._measure, self._axes = space, measure, axes
        self.anchor = start  # the design at which the gradients were last taken
        self._anchor_terms = np.empty(0)
        self._gradients: np.ndarray | None = None
        self._known: dict[bytes, tuple[np.ndarray, np.ndarray]] = {}
        self._failures = 0

    def terms(self, x: np.ndarray) -> np.ndarray:
        design, terms = self.nearest(x)
        if self._gradients is None:
            return terms
        if np.isnan(terms[0]):  # worse than where it came from, so that the line search backs off
            return self._anchor_terms + np.abs(self._gradients) @ np.abs(x - self.anchor[self._axes])
        return terms + self._gradients @ (x - design[self._axes])

    def gradients(self, x: np.ndarray) -> np.ndarray:
        """One row per term."""
        design, terms = self.nearest(x)
        if self._gradients is not None and (design is self.anchor or (design == self.anchor).all()):
            return self._gradients
        if np.isnan(terms[0]):
            raise Stuck
        # A whole step is too long for a one-sided difference, so a stepped axis looks both ways.
        count, stepped = len(self._axes), np.flatnonzero(self._space.levels[self._axes])
        both = self._differences(design, terms, [*self._axes, *self._axes[stepped]], [1] * count + [-1] * len(stepped))
        slopes, behind = both[:count], both[count:]
        slopes[stepped] = np.where(np.isfinite(behind), (slopes[stepped] + behind) / 2, slopes[stepped])
        if not np.isfinite(slopes).all():
            blocked = ~np.isfinite(slopes).all(axis=1)
            slopes[blocked] = self._differences(design, terms, [*self._axes[blocked]], [-1] * blocked.sum())
            slopes[~np.isfinite(slopes)] = 0.0
        self.anchor, self._anchor_terms, self._gradients = design, terms, slopes.T.copy()
        return self._gradients

    def nearest(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The design nearest to x, and its own terms."""
        if (key := x.tobytes()) not in self._known:
            if not np.isfinite(x).all() or self._failures > _MOST_FAILURES:
                raise Stuck
            point = self.anchor.copy()
            point[self._axes] = x
            design = self._space.snap(point[None])
            self._known[key] = design[0], self._measure(design)[0]
            self._failures += np.isnan(self._known[key][1][0])
        return self._known[key]

    def _differences(self, design: np.ndarray, terms: np.ndarray, axes: list[int], signs: list[int]) -> np.ndarray:
        """Towards the middle of the cube, or with a negative sign away from it."""
        here, points = design[axes], design[None].repeat(len(axes), axis=0)
        for row, (axis, sign) in enumerate(zip(axes, signs, strict=True)):
            way = sign if here[row] < 0.5 else -sign
            if count := self._space.levels[axis]:
                level = self._space.level_at(axis, here[row : row + 1]) + way * max(1, int(count * _DIFFERENCE))
                points[row, axis] = self._space.at_level(axis, level.clip(0, count - 1))[0]
            else:
                points[row, axis] = min(max(here[row] + way * _DIFFERENCE, 0.0), 1.0)
        return (self._measure(points) - terms) / (points[np.arange(len(axes)), axes] - here)[:, None]
