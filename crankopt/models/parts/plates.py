"""The outline of a link that has a given volume and centre of mass, before any rounding.

It is the hull of a round eye at every pin. One more circle, the lobe, draws the centre of mass to where it is wanted.
The eyes' radius sets the area, and the lobe's place sets the centre. Each disturbs the other, so they take turns.

The functions are cached: a search over roundings asks for the same plate many times.
"""

import math
from functools import lru_cache
from typing import NamedTuple

from crankopt.models.parts.features import solve_size
from crankopt.models.parts.outline import Circle, Integrals, Outline, hull, integrals

STOUTNESS = 0.8  # thickness over eye radius, where mass and room leave the choice

# These leave room for the rounding that follows.
_EYE_RESERVE = 1.08  # over the least eye
_WIDTH_SHARE = 0.97  # of max_width
_EYE_SHARE = 0.48  # of what the pins leave of max_length, for each of two eyes

_PASSES = 3  # of finding eyes and lobe in turn; the sizes that follow make up for what is left

# The next three are relative to the plate's size. A lobe is larger the farther the centre has to move.
_NEGLIGIBLE_SHIFT = 5e-4  # is not worth a lobe
_SWELL_PER_SHIFT = 3
_LARGEST_SWELL = 2.5

# Newton's method for the lobe's place. Lengths are relative to the plate's size.
_CENTRE_TOLERANCE = 1e-7
_DIFFERENCE_STEP = 1e-6
_MOST_ITERATIONS = 60
_ENOUGH_PROGRESS = 0.98  # a step has to leave less than this share of the error
_LEAST_PUSH = 0.02  # a lobe inside the hull changes nothing, so Newton's method cannot see it: it is pushed out


class Plate(NamedTuple):
    pins: tuple[complex, ...]
    holes: tuple[Outline, ...]
    eye: float  # radius
    lobe: complex | None = None  # centre
    swell: float = 1.0  # the lobe's radius over an eye's

    @property
    def outline(self) -> Outline:
        circles = [Circle(pin, self.eye) for pin in self.pins]
        if self.lobe is not None:
            circles.append(Circle(self.lobe, self.swell * self.eye))
        return hull(circles)

    @property
    def face(self) -> Integrals:
        return integrals(self.outline, self.holes)

    @property
    def centre(self) -> complex:
        face = self.face
        return face.moment / face.size


@lru_cache(maxsize=4096)
def proportioned(
    plate: Plate, least_eye: float, volume: float | None, centre: complex | None, max_length: float, max_width: float
) -> Plate:
    """The plate that has this volume and centre, with a thickness in proportion to its eyes, in the room given."""
    span = max(abs(a - b) for a in plate.pins for b in plate.pins)

    def volume_with(eye: float) -> float:
        return plate._replace(eye=eye).face.size * min(STOUTNESS * eye, _WIDTH_SHARE * max_width)

    for _ in range(_PASSES):
        if volume:
            eye = solve_size(volume_with, volume, _EYE_RESERVE * least_eye, _EYE_SHARE * (max_length - span))
            plate = plate._replace(eye=eye)
        if centre is None:
            break
        if plate.lobe is None:
            shift = centre - plate.centre
            size = span + 2 * plate.eye
            if abs(shift) < _NEGLIGIBLE_SHIFT * size:
                break
            swell = min(_LARGEST_SWELL, 1 + _SWELL_PER_SHIFT * abs(shift) / size)
            plate = plate._replace(lobe=centre + 2 * shift, swell=swell)  # a first guess, beyond the wanted centre
        plate = balanced(plate, centre)
    return plate


@lru_cache(maxsize=4096)
def of_area(plate: Plate, least_eye: float, area: float, centre: complex | None) -> Plate:
    """The plate with its eyes resized to give this area, and its lobe moved to keep the centre."""

    def resized(plate: Plate) -> Plate:
        return plate._replace(eye=solve_size(lambda eye: plate._replace(eye=eye).face.size, area, least_eye))

    if plate.lobe is None or centre is None:
        return resized(plate)
    for _ in range(_PASSES):
        plate = balanced(resized(plate), centre)
    return plate


@lru_cache(maxsize=4096)
def balanced(plate: Plate, centre: complex) -> Plate:
    """Move the lobe until the centre of mass is at `centre`: by Newton's method, or straight on where that fails."""
    assert plate.lobe is not None
    lobe = plate.lobe
    size = plate.eye + max(map(abs, plate.pins)) + abs(centre)
    nudge = _DIFFERENCE_STEP * size

    def miss(place: complex) -> complex:
        return plate._replace(lobe=place).centre - centre

    error = miss(lobe)
    for _ in range(_MOST_ITERATIONS):
        if abs(error) < _CENTRE_TOLERANCE * size:
            break
        # Solve by_x · dx + by_y · dy = −error by Cramer's rule. A singular system gives no step.
        by_x = (miss(lobe + nudge) - error) / nudge
        by_y = (miss(lobe + 1j * nudge) - error) / nudge
        determinant = (by_x.conjugate() * by_y).imag
        step = complex((by_y.conjugate() * error).imag, (error.conjugate() * by_x).imag) / (determinant or math.inf)
        step *= min(1.0, size / (abs(step) or size))  # no farther than the plate is large
        for trial in (step, step / 3, step / 10):
            if abs(after := miss(lobe + trial)) < _ENOUGH_PROGRESS * abs(error):
                break
        else:
            trial = -error / abs(error) * max(abs(error), _LEAST_PUSH * size)
            after = miss(lobe + trial)
        lobe += trial
        error = after
    return plate._replace(lobe=lobe)
