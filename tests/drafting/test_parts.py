"""Outlines against closed forms, the shop's rounding, and each standard part against what was asked of it."""

import cmath
import math

import numpy as np
import pytest

from crankopt.errors import InputError
from crankopt.models.components.materials import STEEL
from crankopt.models.parts import standards
from crankopt.models.parts.bifilar import bifilar
from crankopt.models.parts.links import Hole, bar, link, pin_diameter
from crankopt.models.parts.outline import Circle, circle, farthest, hull, integrals, reach, slotted
from crankopt.models.parts.shop import Practice, Shop
from crankopt.models.parts.weights import counterweight, pendulum
from crankopt.models.parts.wheels import disk, shaft, shaft_diameter, shaft_length

MM, INCH = 0.001, 0.0254


def logarithmic(seed):
    random = np.random.default_rng(seed)
    return lambda low, high: math.exp(random.uniform(math.log(low), math.log(high))), random


def test_a_circle_off_the_origin_obeys_steiner():
    area = math.pi * 4
    assert integrals(circle(3 + 4j, 2)) == pytest.approx((area, area * (3 + 4j), area * (2 + 25)))


@pytest.mark.parametrize("seed", range(10))
def test_a_hull_agrees_with_a_fine_polygon(seed):
    from scipy.spatial import ConvexHull

    random = np.random.default_rng(seed)
    circles = [Circle(complex(*random.normal(size=2)), random.uniform(0.1, 1.5)) for _ in range(1 + seed % 5)]
    cloud = np.concatenate(
        [centre + radius * np.exp(1j * np.linspace(0, math.tau, 4000)) for centre, radius in circles]
    )
    a = cloud[ConvexHull(np.column_stack([cloud.real, cloud.imag])).vertices]
    b = np.roll(a, -1)
    twice = (a.conj() * b).imag
    squares = abs(a) ** 2 + abs(b) ** 2 + (a.conj() * b).real
    outline = hull(circles)
    expected = twice.sum() / 2, (twice * (a + b)).sum() / 6, (twice * squares).sum() / 12
    assert integrals(outline) == pytest.approx(expected, rel=1e-5)
    assert (reach(outline, 1j), farthest(outline)) == pytest.approx((a.imag.max(), abs(a).max()), rel=1e-5)


def test_a_keyway_adds_its_rectangle_less_the_cap_of_the_bore():
    half = math.asin(0.3)
    cap = half - math.sin(2 * half) / 2
    assert integrals(slotted(1, 0.6, 1.2, 1j)).size == pytest.approx(math.pi + 0.6 * (1.2 - math.cos(half)) - cap)


@pytest.mark.parametrize(
    ("practice", "exact", "below", "nearest", "above"),
    [
        (Practice(), 363.7, 363, 364, 365),
        (Practice(), 23.4, 23, 23.5, 24),
        (Practice(rounding=5 * MM), 363.7, 360, 365, 370),
        (Practice(rounding=5 * MM), 0.4, 5, 5, 5),
        (Practice(rounding="R20"), 437, 400, 450, 500),
        (Practice(rounding="R10"), 96, 80, 100, 125),
        (Practice(rounding="R40"), 9.6, 9, 9.5, 10),
        (Practice(inch=True), 100, 3.9 * 25.4, 3.95 * 25.4, 4 * 25.4),
    ],
)
def test_sizes_and_their_neighbours(practice, exact, below, nearest, above):
    sizes = [Shop(practice, moves={"a": move}).size("a", exact * MM) / MM for move in (-1, 0, 1)]
    assert sizes == pytest.approx([below, nearest, above])


def test_a_size_that_the_user_fixed_is_kept_and_a_variable_stays_in_its_range():
    shop = Shop(Practice(rounding=5 * MM), given=frozenset({"fixed"}), ranges={"varied": (0.02, 0.048)})
    assert shop.size("fixed", 0.0475) == 0.0475
    assert shop.size("varied", 0.0479) == pytest.approx(0.045)
    assert shop.size("wall", 0.011, at_least=0.011) == pytest.approx(0.015)


@pytest.mark.parametrize(
    ("size", "grade", "tolerance"),
    [
        (3, "f", 0.05),
        (6, "c", 0.3),
        (30, "m", 0.2),
        (30.1, "m", 0.3),
        (400, "m", 0.5),
        (1500, "f", 0.5),
        (4000, "c", 4),
    ],
)
def test_general_tolerances(size, grade, tolerance):
    assert standards.general_tolerance(size * MM, grade) == pytest.approx(tolerance * MM)


def test_keys():
    assert standards.key(45 * MM, False) == pytest.approx((14 * MM, 3.8 * MM, 5.5 * MM))
    assert standards.key(INCH, True)[0] == pytest.approx(INCH / 4)


@pytest.mark.parametrize(("fineness", "error"), [(0.0, 1e-3), (1.0, 0.04)])
def test_a_link_has_the_mass_and_the_centre_asked_for(fineness, error):
    between, random = logarithmic(1)
    for _ in range(60):
        shop, length = Shop(fineness=fineness), between(0.08, 2)
        mass = length**3 * between(60, 2000)
        centre = length * complex(random.uniform(-0.6, 1.3), random.choice([0, 0.01, -0.3]))
        pin = shop.bore("pin", pin_diameter(shop, length, mass) / 2)
        holes = [Hole(0, 0, pin), Hole(length, 0, pin), Hole(0.4 * length, 0.5 * length, pin)][: random.integers(2, 4)]
        part = link(shop, "link", holes, mass=mass, centre=centre, keyed=bool(random.integers(2)))
        assert part.mass == pytest.approx(mass, rel=error)
        assert abs(part.centre - centre) < error * length


@pytest.mark.parametrize(("fineness", "error"), [(0.0, 1e-3), (1.0, 0.03)])
def test_a_counterweight_has_the_moment_and_the_angle_asked_for(fineness, error):
    between, random = logarithmic(2)
    for _ in range(40):
        shop, radius, angle = Shop(fineness=fineness), between(0.04, 0.4), random.uniform(-7, 7)
        mass = radius**3 * between(1000, 20_000)
        part = counterweight(
            shop, "weight", mass * radius, angle, shop.bore("bore", radius * between(0.1, 0.5)), radius
        )
        assert part.moment == pytest.approx(cmath.rect(mass * radius, angle), rel=error)
        assert part.mass == pytest.approx(mass, rel=error)


def test_a_negligible_counterweight_is_left_out():
    assert counterweight(Shop(), "weight", 1e-6, 0.0, 0.04, 0.1) is None


def test_a_disk_has_the_inertia_asked_for_within_the_room_given():
    between, _ = logarithmic(3)
    for _ in range(60):
        inertia = between(1e-3, 100)
        size = (inertia / 100) ** 0.2
        limit = {"max_diameter": round(0.9 * size, 3)} if inertia > 1 else {"max_width": 0.1 * size + MM}
        shop = Shop(Practice(**limit))
        part = disk(shop, "disk", inertia, shop.bore("bore", size * between(0.05, 0.3)))
        assert part.inertia == pytest.approx(inertia, rel=0.03)
        assert 2 * farthest(part.slabs[-1].outline) <= shop.practice.max_diameter * (1 + 1e-9)
        assert part.width <= shop.practice.max_width + 0.5 * MM


def test_a_shaft_has_the_stiffness_asked_for():
    shop = Shop()
    diameter = shop.size("diameter", shaft_diameter(shop, 1e4))
    part = shaft(shop, "shaft", shop.size("length", shaft_length(1e4, diameter, 0.0, STEEL)), diameter)
    polar = part.inertia / (7850 * part.width)
    assert 80.77e9 * polar / part.width == pytest.approx(1e4, rel=0.005)


@pytest.mark.parametrize("own_inertia", [6e-4, 1e-3, 5e-3])
def test_a_pendulum_has_the_inertia_asked_for(own_inertia):
    part = pendulum(Shop(fineness=0.0), "pendulum", 1.0, 0.02, own_inertia)
    assert (part.mass, part.centre, part.own_inertia) == pytest.approx((1.0, 0.02, own_inertia), rel=1e-3)


@pytest.mark.parametrize("count", [1, 2, 3, 4, 6])
def test_bifilar_weights_clear_each_other_and_hang_on_their_rollers(count):
    absorber = bifilar(Shop(), "set", count, 0.8, 0.1, 0.03, 0.018, 0.03)
    assert absorber.weight.mass == pytest.approx(0.8, rel=0.02)
    assert absorber.centre_distance == pytest.approx(0.112)
    placed = absorber.at()
    bores = [hole[0].centre for hole in absorber.carrier.slabs[0].holes[1:]]
    weights = [each for each in placed if each.part is absorber.weight]
    ends = [
        [each.origin + x * cmath.rect(1, each.angle) for x in (-absorber.spread, absorber.spread)] for each in weights
    ]
    for roller in (each.origin for each in placed if each.part is absorber.roller):
        for holes in (bores, [end for pair in ends for end in pair]):
            assert min(abs(roller - hole) for hole in holes) == pytest.approx((0.03 - 0.018) / 2)
    if count > 1:
        assert abs(ends[0][1] - ends[1][0]) > 2 * reach(absorber.weight.slabs[0].outline, 1j)


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda shop: pendulum(shop, "it", 1.0, 0.02, 0.0), "inertia of its own between"),
        (lambda shop: bifilar(shop, "it", 12, 1.0, 0.08, 0.04, 0.02, 0.03), "no room for 12"),
        (lambda shop: bar(shop, "it", 1.0, (0.02, 0.02), mass=0.01), "thick"),
        (lambda shop: bar(shop, "it", 0.02, (0.03, 0.02)), "20 mm apart"),
        (lambda shop: shaft(shop, "it", 1.0, 0.02, 0.02), "bore"),
    ],
)
def test_a_part_that_cannot_be_made_is_refused_with_the_reason(make, reason):
    with pytest.raises(InputError, match=f'part "it".*cannot be made.*{reason}'):
        make(Shop())
