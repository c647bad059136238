import numpy as np
import pytest

import crankopt
from crankopt.models.components.materials import STEEL
from tests.models.driveline.drivelines import Dense, random_driveline, series


def bare(seed, **options):
    design = random_driveline(np.random.default_rng(seed), absorbers=False, **options)
    return {key: design[key] for key in ("disks", "shafts", "gears") if key in design}


def chain(inertias, stiffnesses, **shaft):
    return {
        "disks": {f"d{d}": {"inertia": inertia} for d, inertia in enumerate(inertias)},
        "shafts": {
            f"s{s}": {"from": f"d{s}", "to": f"d{s + 1}", "stiffness": c, **shaft} for s, c in enumerate(stiffnesses)
        },
    }


@pytest.mark.parametrize("seed", range(30))
def test_random_trees_against_dense_matrices(seed):
    design = bare(seed)
    for part in (*design["disks"].values(), *design["shafts"].values()):
        part["damping"] = part.get("damping", 0) * 1e-6  # so that the formulas for light damping hold
    found, dense = crankopt.evaluate("driveline", **design), Dense(design)
    frequencies, shapes = dense.modes()
    strain = dense.c[:, None] * (dense.twists @ shapes) ** 2
    dissipation = dense.psi @ strain / strain.sum(axis=0)
    ratios = dissipation / (4 * np.pi) + np.diag(shapes.T @ dense.viscous @ shapes) / (2 * frequencies)
    assert 2 * np.pi * series(found, "natural_frequency") == pytest.approx(frequencies, rel=1e-7)
    assert series(found, "modal_dissipation") == pytest.approx(dissipation, rel=1e-6)
    assert series(found, "modal_damping_ratio") == pytest.approx(ratios, rel=1e-6)
    first = np.array([dense.angle[disk] @ shapes[:, 0] / dense.gearing[disk] for disk in dense.disks])
    ours = [found[f"disks.{disk}.mode_shape_1"] for disk in dense.disks]
    assert ours == pytest.approx(first / np.copysign(np.abs(first).max(), first[0]), abs=1e-6)


def test_two_hundred_equal_disks():
    found = crankopt.evaluate("driveline", **chain([2.0] * 200, [5e4] * 199))
    exact = 2 * np.sqrt(5e4 / 2) * np.sin(np.arange(1, 200) * np.pi / 400)
    assert 2 * np.pi * series(found, "natural_frequency") == pytest.approx(exact, rel=1e-9)


def test_a_bar_in_sections_approaches_the_continuous_one():
    design = chain([0.0] * 41, [None] * 40, length=0.05, diameter=0.06, bore=0.03)
    found = crankopt.evaluate("driveline", **design)
    assert found["natural_frequency_1"] == pytest.approx(np.sqrt(STEEL.shear_modulus / STEEL.density) / 4, rel=4e-4)
    assert found["shafts.s0.mass"] == pytest.approx(7850 * np.pi / 4 * (0.06**2 - 0.03**2) * 0.05)


def test_a_disk_of_no_inertia_puts_its_shafts_in_series():
    found = crankopt.evaluate("driveline", **chain([1.0, 0.0, 1.0], [3e4, 6e4]))
    assert 2 * np.pi * series(found, "natural_frequency") == pytest.approx([200])


def test_a_varied_inertia_keeps_its_mode_at_zero():
    found = crankopt.evaluate("driveline", **chain([1.0, np.zeros(2), 1.0], [3e4, 6e4]))
    assert list(found["status"]) == ["ok", "ok"]
    assert 2 * np.pi * found["natural_frequency_1"] == pytest.approx(200)
    assert found["natural_frequency_2"].min() > 1e9


def test_a_mode_a_billion_times_faster_than_the_first():
    design = chain([1.0, 1e-18, 1.0], [3e4, 6e4], dissipation=0.1)
    design["shafts"]["s1"]["dissipation"] = 0.4
    found = crankopt.evaluate("driveline", **design)
    assert 2 * np.pi * series(found, "natural_frequency") == pytest.approx([200, 3e11], rel=1e-8)
    assert series(found, "modal_dissipation") == pytest.approx([0.2, 0.3], rel=1e-6)


def test_repeated_frequencies_get_the_damping_of_the_true_roots():
    design = {
        "disks": {name: {"inertia": 1.0} for name in ("hub", "a", "b", "c")},
        "shafts": {
            name: {"from": "hub", "to": name, "stiffness": 1e4, "damping": damping}
            for name, damping in (("a", 0.01), ("b", 0.03), ("c", 0.08))
        },
    }
    dense = Dense(design)
    roots = np.linalg.eigvals(np.block([[np.zeros((4, 4)), np.eye(4)], [-dense.stiffness, -dense.viscous]]))
    twins = roots[np.abs(roots.imag - 100) < 1]
    found = crankopt.evaluate("driveline", **design)
    assert series(found, "modal_damping_ratio")[:2] == pytest.approx(np.sort(-twins.real / 100), rel=1e-4)


@pytest.mark.parametrize("seed", range(10))
def test_random_geared_trees_against_opentorsion(seed):
    opentorsion = pytest.importorskip("opentorsion")
    rng = np.random.default_rng(seed)
    inertias, design, elements = rng.uniform(0.1, 2, 9), {"shafts": {}, "gears": {}}, {"shafts": [], "gears": []}
    design["disks"] = {f"d{d}": {"inertia": inertia} for d, inertia in enumerate(inertias)}
    # The peer needs each shaft between neighbouring numbers, so branches leave through gears.
    driver, driven = opentorsion.Gear(int(rng.integers(1, 3)), 0, 1.0), (4, 7)
    elements["gears"].append(driver)
    for d in range(1, 9):
        if d in driven:
            ratio = rng.uniform(0.4, 3)
            design["gears"][f"g{d}"] = {"from": f"d{driver.node}", "to": f"d{d}", "ratio": ratio}
            elements["gears"].append(opentorsion.Gear(d, 0, ratio, parent=driver))
        else:
            k, b = rng.uniform(1e4, 1e5), rng.uniform(1, 10)
            design["shafts"][f"s{d}"] = {"from": f"d{d - 1}", "to": f"d{d}", "stiffness": k, "damping": b}
            elements["shafts"].append(opentorsion.Shaft(d - 1, d, k=k, c=b, I=0))
    disks = [opentorsion.Disk(d, inertia) for d, inertia in enumerate(inertias)]
    peer = opentorsion.Assembly(elements["shafts"], disks, gear_elements=elements["gears"])
    speeds = np.linspace(30, 600, 7)
    load = {"e": {"disk": "d0", "order": 1, "amplitude": 10.0}}
    found = crankopt.evaluate("driveline", **design, excitations=load, speed_from=speeds, speed_to=speeds)

    undamped = design | {"shafts": {name: shaft | {"damping": 0} for name, shaft in design["shafts"].items()}}
    frequencies = np.sqrt(np.sort(np.abs(peer.undamped_modal_analysis()[0])))[1:]
    assert 2 * np.pi * series(crankopt.evaluate("driveline", **undamped), "natural_frequency") == pytest.approx(
        frequencies, rel=1e-8
    )
    torques = np.zeros((len(peer.M), len(speeds)), complex)
    torques[0] = 10
    angles = peer.ss_response(torques, speeds)[0]
    assert found["disks.d0.acceleration_amplitude"] == pytest.approx(speeds**2 * np.abs(angles[0]), rel=1e-7)
