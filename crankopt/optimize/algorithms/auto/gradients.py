"""Values and finite differences for SLSQP, where designs may fail and variables may go in steps.

SLSQP needs a function that is smooth and finite everywhere. Only true designs are ever scored, and the last gradients
supply the rest: the slope between the steps of a variable, and a value for a design that fails.
"""

import numpy as np

from crankopt.optimize.algorithms.auto import tuning
from crankopt.optimize.algorithms.auto.scalarization import VALUE, TermsFunction
from crankopt.optimize.space import Space

# The direction of a finite difference. Towards the middle of the cube there is always room.
_INWARDS = 1
_OUTWARDS = -1


class Stuck(Exception):
    """SLSQP cannot go on: its way leads to designs that fail, or its iterate is not finite."""


class Relaxation:
    """The terms as a continuous function of `x`, the positions on some axes. The other axes stay as in `start`."""

    def __init__(self, space: Space, evaluate: TermsFunction, start: np.ndarray, axes: np.ndarray) -> None:
        self._space = space
        self._evaluate = evaluate
        self._axes = axes
        self.anchor = start  # the design at which the gradients were last taken
        self._anchor_terms = np.empty(0)
        self._gradients: np.ndarray | None = None
        # SLSQP asks for the value, the constraints and the gradients at one x separately.
        self._known: dict[bytes, tuple[np.ndarray, np.ndarray]] = {}
        self._failures = 0

    def terms(self, x: np.ndarray) -> np.ndarray:
        """Those of the nearest design, carried on to x along the last gradients."""
        design, terms = self.nearest(x)
        if self._gradients is None:
            return terms
        if np.isnan(terms[VALUE]):  # worse than where it came from, so that the line search backs off
            return self._anchor_terms + np.abs(self._gradients) @ np.abs(x - self.anchor[self._axes])
        return terms + self._gradients @ (x - design[self._axes])

    def gradients(self, x: np.ndarray) -> np.ndarray:
        """At the nearest design, which becomes the anchor: a row for each term, and a column for each axis."""
        design, terms = self.nearest(x)
        if self._gradients is not None and (design is self.anchor or (design == self.anchor).all()):
            return self._gradients
        if np.isnan(terms[VALUE]):
            raise Stuck
        self._gradients = self._slopes(design, terms).T.copy()
        self.anchor = design
        self._anchor_terms = terms
        return self._gradients

    def nearest(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The design nearest to x, and its own terms."""
        key = x.tobytes()
        if key not in self._known:
            if not np.isfinite(x).all() or self._failures > tuning.MAX_FAILURES:
                raise Stuck
            point = self.anchor.copy()
            point[self._axes] = x
            designs = self._space.snap(point[None])
            terms = self._evaluate(designs)[0]
            self._known[key] = designs[0], terms
            if np.isnan(terms[VALUE]):
                self._failures += 1
        return self._known[key]

    def _slopes(self, design: np.ndarray, terms: np.ndarray) -> np.ndarray:
        """The derivatives of the terms, with a row for each axis."""
        axes = self._axes
        # A whole step is too long for a one-sided difference, so a stepped axis looks both ways.
        stepped = np.flatnonzero(self._space.levels[axes])
        directions = [_INWARDS] * len(axes) + [_OUTWARDS] * len(stepped)
        both = self._differences(design, terms, [*axes, *axes[stepped]], directions)
        slopes, outwards = both[: len(axes)], both[len(axes) :]
        slopes[stepped] = np.where(np.isfinite(outwards), (slopes[stepped] + outwards) / 2, slopes[stepped])
        if not np.isfinite(slopes).all():
            # Where the neighbour failed, try the other side. An axis that is blocked both ways counts as flat.
            blocked = ~np.isfinite(slopes).all(axis=1)
            slopes[blocked] = self._differences(design, terms, [*axes[blocked]], [_OUTWARDS] * blocked.sum())
            slopes[~np.isfinite(slopes)] = 0.0
        return slopes

    def _differences(self, design: np.ndarray, terms: np.ndarray, axes: list[int], directions: list[int]) -> np.ndarray:
        """One-sided difference quotients, as one batch. NaN where the neighbour fails, or a bound leaves no room."""
        here = design[axes]
        points = design[None].repeat(len(axes), axis=0)
        for row, (axis, direction) in enumerate(zip(axes, directions, strict=True)):
            sign = direction if here[row] < 0.5 else -direction
            if count := self._space.levels[axis]:
                steps = max(1, int(count * tuning.DIFFERENCE_STEP))
                level = self._space.level_at(axis, here[row : row + 1]) + sign * steps
                points[row, axis] = self._space.at_level(axis, level.clip(0, count - 1))[0]
            else:
                points[row, axis] = min(max(here[row] + sign * tuning.DIFFERENCE_STEP, 0.0), 1.0)
        return (self._evaluate(points) - terms) / (points[np.arange(len(axes)), axes] - here)[:, None]
