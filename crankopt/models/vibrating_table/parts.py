"""The parts of one vibrating table: crank, two rods and flywheel."""

import cmath
import math

from crankopt.models.contract import Design
from crankopt.models.parts.contract import Assembly, Shop, cannot_make
from crankopt.models.parts.flywheel import CHECKS, flywheel
from crankopt.models.parts.links import bar, pin_diameter
from crankopt.models.vibrating_table.checks import LENGTH_ORDER
from crankopt.models.vibrating_table.declarations import LINKS
from crankopt.physics.periodic.mesh import TURN

_POSE = math.radians(40)  # the crank angle at which the assembly is drawn
_LAYER = 1.1  # of the widest link: the distance between the links' planes, which leaves a gap


def table_parts(design: Design, shop: Shop) -> Assembly:
    lengths = crank, vertical, horizontal = [shop.size(f"{each}_length", design[f"{each}_length"]) for each in LINKS]
    if not crank < vertical < horizontal:
        raise cannot_make("vertical_rod", "the crank could not turn", LENGTH_ORDER)
    masses = [design[f"{link}_mass"] or None for link in LINKS]
    suited = [pin_diameter(shop, length, mass) for length, mass in zip(lengths, masses, strict=True)]
    pin = shop.bore("pin", min(crank / 2, *suited[1:]))
    arm, lifter, pusher = links = [
        bar(shop, name, length, (pin, pin), mass=mass, keyed=name == "crank")
        for name, length, mass in zip(LINKS, lengths, masses, strict=True)
    ]

    # The parameters of the parts as drawn.
    wheel, values = flywheel(shop, design)
    for name, length, link in zip(LINKS, lengths, links, strict=True):
        values |= {f"{name}_length": length, f"{name}_mass": link.mass, f"{name}_inertia": link.own_inertia}
    values |= {"crank_inertia": arm.inertia, "crank_imbalance": arm.moment.real}

    # The joints A, B and C, with each link in a plane of its own and the flywheel behind them.
    a = cmath.rect(crank, _POSE)
    b = 1j * (a.imag + math.sqrt(vertical**2 - a.real**2))
    c = b + a.real + math.sqrt(horizontal**2 - (b.imag - a.imag) ** 2)
    layer = _LAYER * max(link.width for link in links)
    placed = [arm.between(0j, a), lifter.between(a, b, layer), pusher.between(a, c, 2 * layer)]
    if wheel:
        beside = 0.0 if design["flywheel_shaft"] == "crank" else values["flywheel_diameter"] / 2 + 3 * crank
        placed.append(wheel.at(-beside, z=-layer - wheel.width / 2))
    notes = ["The table, carriage, pins and frame are not drawn."]
    return Assembly(placed, values, ground=[0j], sliders=[(b, TURN / 4)], riders=[(c, 0.0)], checks=CHECKS, notes=notes)
