"""The flywheel of a motor-driven machine: the shape whose mass and stress its model reports, in shop sizes.

The size that is rounded last, the width of a plain disk or the inside of a rim, is worked out from the others to keep
the inertia.
"""

import math
from typing import Any

from crankopt.models.components.flywheel import flywheel_shape, flywheel_values
from crankopt.models.components.materials import MATERIALS
from crankopt.models.contract import Design
from crankopt.models.parts.contract import Part
from crankopt.models.parts.features import THINNEST, hub_radius, seat, solve_size
from crankopt.models.parts.shop import Shop
from crankopt.models.parts.standards import MM
from crankopt.models.parts.wheels import Ring, wheel
from crankopt.physics.mechanisms.flywheel import Flywheel

CHECKS = {"flywheel": ("flywheel_stress", "rim_speed")}  # for `Assembly.checks`

_SMALLEST = 12 * MM  # diameter: a smaller flywheel is left out
_WIDTH_RESERVE = 1.03  # room for rounding, when a wheel is enlarged to keep to max_width
# A recess is not turned if the web would be nearly as wide as the rim, or the rim would begin just outside the hub.
_MOST_WEB_WIDTH = 0.98  # of the rim's
_LEAST_RIM_INSIDE = 2.4  # diameter, in least hub radii
_MOST_RIM_INSIDE = 0.97  # of the outer diameter, which leaves a rim


def flywheel(shop: Shop, design: Design) -> tuple[Part | None, dict[str, Any]]:
    """The part, or None if there is next to none, and the parameters that make the model use exactly its shape."""
    exact = flywheel_shape(design)
    if exact is None:
        return None, {}
    if exact.diameter < _SMALLEST:
        return None, {"flywheel_inertia": 0.0}
    material = MATERIALS[design["flywheel_material"]]
    wanted = design["flywheel_inertia"] / material.density  # Σ width × polar moment of area

    size = exact.diameter if "flywheel_diameter" in design else _diameter_in_room(shop, exact)
    scale = size / exact.diameter
    diameter = shop.size("flywheel_diameter", size)
    bore = shop.bore("flywheel_bore", exact.bore)
    keyed = seat(shop, bore)
    least_hub_radius = hub_radius(keyed)

    def is_plain() -> bool:
        has_full_web = exact.web / exact.width > _MOST_WEB_WIDTH
        return has_full_web or scale * exact.rim_bore < _LEAST_RIM_INSIDE * least_hub_radius

    if shop.plan("flywheel", is_plain):
        width = shop.size("flywheel.width", wanted / _polar_moment(bore, diameter), at_least=THINNEST)
        hub = web = Ring((diameter + bore) / 2, width)  # of one width, the rings may meet anywhere
    else:
        hub_diameter = shop.size("flywheel.hub_diameter", scale * exact.hub_diameter, at_least=2 * least_hub_radius)
        hub, web = _hub_and_web(shop, exact, wanted, bore, hub_diameter, diameter)
    rim = Ring(diameter, hub.width)

    part = wheel(shop, "flywheel", bore, [hub, web, rim], material)
    sizes = (diameter, rim.width, web.outer, web.width, hub.outer, bore, keyed.key_width, keyed.key_depth)
    return part, flywheel_values(Flywheel(*map(float, sizes)), material.name)


def _diameter_in_room(shop: Shop, exact: Flywheel) -> float:
    """For the same inertia, which goes as width × diameter⁴, within max_width if max_diameter allows."""
    limits = shop.practice
    too_wide = max(1.0, _WIDTH_RESERVE * exact.width / limits.max_width)
    return min(exact.diameter * too_wide**0.25, limits.max_diameter)


def _hub_and_web(
    shop: Shop, exact: Flywheel, wanted: float, bore: float, hub: float, diameter: float
) -> tuple[Ring, Ring]:
    """In the proportions of the exact shape. The hub is as wide as the rim, and the web ends at the rim's inside."""
    web_share = exact.web / exact.width
    plain = _polar_moment(bore, diameter)
    recess = (1 - web_share) * _polar_moment(hub, max(hub, exact.rim_bore * diameter / exact.diameter))
    width = shop.size("flywheel.width", wanted / (plain - recess), at_least=2 * THINNEST)
    web = shop.size("flywheel.web_thickness", web_share * width, at_least=THINNEST)

    surplus = width * plain - wanted
    inside = solve_size(
        lambda each: (width - web) * _polar_moment(hub, each), surplus, hub, _MOST_RIM_INSIDE * diameter
    )
    rim_inside = shop.size("flywheel.rim_inner_diameter", inside, at_least=hub)
    return Ring(hub, width), Ring(rim_inside, min(web, width))


def _polar_moment(inner: float, outer: float) -> float:
    """Of the area between two diameters."""
    return math.pi / 32 * (outer**4 - inner**4)
