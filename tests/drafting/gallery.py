"""Every kind of standard part, at any size."""

import math

from crankopt.drafting.sheets.frame import SheetStyle, framed
from crankopt.drafting.sheets.part_sheet import part_page
from crankopt.inputs.study.drafting import TitleBlock
from crankopt.models.parts.bifilar import bifilar
from crankopt.models.parts.links import Hole, bar, base_link, link, overhung_crank
from crankopt.models.parts.shop import Practice, Shop
from crankopt.models.parts.weights import counterweight, pendulum
from crankopt.models.parts.wheels import disk, shaft
from crankopt.text import Unit

UNITS = {"mm": Unit("mm", 0.001), "inch": Unit("in", 0.0254)}


def gallery(size, units="mm", angle=2.2):
    """`size` is about the length of a crank, in metres."""
    shop = Shop(Practice(inch=units == "inch"))
    kilograms = 7850 * size**3
    pin, journal = shop.bore("pin", size / 5), shop.bore("journal", size / 3.5)
    length, long, short = shop.size("length", size), shop.size("long", 9 * size), shop.size("short", size / 5)
    holes = [
        Hole(0, 0, pin),
        Hole(length, 0, pin),
        Hole(shop.offset("x", 0.4 * size), shop.offset("y", -0.7 * size), journal),
    ]
    wheel = disk(shop, "wheel", 0.9 * kilograms * size**2, journal)
    plain = disk(shop, "plain", 0.002 * kilograms * size**2, pin)
    roller = shop.size("roller", 0.15 * size, fine=True)
    absorber = bifilar(
        shop, "absorber", 4, 0.08 * kilograms, length, shop.size("bore", 0.3 * size, fine=True), roller, journal
    )
    return [
        wheel,
        plain,
        bar(shop, "rod", long, (pin, pin), mass=0.3 * kilograms),
        bar(shop, "crank", length, (journal, pin), mass=0.3 * kilograms, centre=-0.3 * size, keyed=True),
        link(shop, "plate", holes, mass=0.5 * kilograms, centre=size * (0.8 + 0.3j)),
        base_link(shop, "base", kilograms, length, length, journal, pin),
        overhung_crank(shop, "overhung", short, journal, journal, size / 3),
        counterweight(shop, "weight", 0.3 * kilograms * size, angle, journal, size),
        counterweight(shop, "eccentric", 0.02 * kilograms * size, math.pi, journal, 0.15 * size),
        pendulum(shop, "pendulum", 0.1 * kilograms, 0.4 * size, 0.1 * kilograms * 0.12 * size**2),
        absorber.weight,
        absorber.roller,
        absorber.carrier,
        shaft(shop, "shaft", shop.size("free", 2 * size), shop.size("across", size / 4), 0.0, (wheel.seat, plain.seat)),
        shaft(shop, "tube", long, shop.size("outer", size / 2), shop.size("inner", size / 3)),
    ]


def sheet_of(part, units="mm", title="Gallery"):
    style = SheetStyle(TitleBlock(title, date="2030-01-31"), "gallery", "7", UNITS[units], "m", "")
    return framed(part_page(part, style, list(part.notes)), style, 1, 1)
