"""The flywheel of a motor-driven machine: the shape whose mass and stress its model reports, in shop sizes."""

import math
from typing import Any

from crankopt.models.components.flywheel import flywheel_shape, flywheel_values
from crankopt.models.components.materials import MATERIALS
from crankopt.models.contract import Design
from crankopt.models.parts.contract import Part
from crankopt.models.parts.features import THINNEST, hub_radius, seat, solve_size
from crankopt.models.parts.shop import Shop
from crankopt.models.parts.standards import MM
from crankopt.models.parts.wheels import wheel
from crankopt.physics.mechanisms.flywheel import Flywheel

CHECKS = {"flywheel": ("flywheel_stress", "rim_speed")}
_SMALLEST = 12 * MM


def flywheel(shop: Shop, design: Design) -> tuple[Part | None, dict[str, Any]]:
    """The part, or None if there is next to none, and the parameters that make the model use exactly its shape."""
    exact = flywheel_shape(design)
    if exact is None or exact.diameter < _SMALLEST:
        return None, {} if exact is None else {"flywheel_inertia": 0.0}
    material, limits = MATERIALS[design["flywheel_material"]], shop.practice
    wanted = design["flywheel_inertia"] / material.density

    def area_inertia(inner: float, outer: float) -> float:
        return math.pi / 32 * (outer**4 - inner**4)

    size = exact.diameter
    if "flywheel_diameter" not in design:  # the same inertia in the room there is
        size = min(size * max(1.0, 1.03 * exact.width / limits.max_width) ** 0.25, limits.max_diameter)
    scale = size / exact.diameter
    diameter = shop.size("flywheel_diameter", size)
    bore = shop.bore("flywheel_bore", exact.bore)
    keyed = seat(shop, bore)
    thin = exact.web / exact.width
    plain = shop.plan("flywheel", lambda: thin > 0.98 or scale * exact.rim_bore < 2.4 * hub_radius(keyed))
    if plain:
        width = web = shop.size("flywheel.width", wanted / area_inertia(bore, diameter), at_least=THINNEST)
        hub = rim_bore = (diameter + bore) / 2
    else:
        hub = shop.size("flywheel.hub_diameter", scale * exact.hub_diameter, at_least=2 * hub_radius(keyed))
        hollow = (1 - thin) * area_inertia(hub, max(hub, exact.rim_bore * diameter / exact.diameter))
        width = shop.size("flywheel.width", wanted / (area_inertia(bore, diameter) - hollow), at_least=2 * THINNEST)
        web = shop.size("flywheel.web_thickness", thin * width, at_least=THINNEST)
        missing = width * area_inertia(bore, diameter) - wanted
        aim = solve_size(lambda inner: (width - web) * area_inertia(hub, inner), missing, hub, 0.97 * diameter)
        rim_bore = shop.size("flywheel.rim_inner_diameter", aim, at_least=hub)
        web = min(web, width)
    part = wheel(shop, "flywheel", bore, [(hub, width), (rim_bore, web), (diameter, width)], material)
    shape = Flywheel(*map(float, (diameter, width, rim_bore, web, hub, bore, keyed.key_width, keyed.key_depth)))
    return part, flywheel_values(shape, material.name)
