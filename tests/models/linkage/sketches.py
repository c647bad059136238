"""Linkages for the tests, as `crankopt.evaluate` takes them."""

import numpy as np

from crankopt.api.evaluate import read_designs
from crankopt.models.batches import solve
from crankopt.models.linkage import MODEL


def design_of(sketch):
    return read_designs("linkage", sketch)[1]


def slider_crank(**slider):
    return {
        "crank_speed": 20.0,
        "joints": {"O": {"x": 0, "y": 0}},
        "links": {
            "crank": {"joints": ["O", "A"], "length": 0.1, "mass": 0.4},
            "rod": {"joints": ["A", "B"], "length": 0.3, "mass": 0.2},
        },
        "sliders": {"ram": {"joint": "B", "mass": 0.1, **slider}},
    }


def four_bar(frame=0.3, crank=0.12, coupler=0.25, rocker=0.22):
    return {
        "crank_speed": 50 * np.pi,
        "joints": {"O": {"x": 0, "y": 0}, "Q": {"x": frame, "y": 0}, "B": {"side": "left", "of": ["A", "Q"]}},
        "links": {
            "crank": {"joints": ["O", "A"], "length": crank, "mass": 1.0},
            "coupler": {"joints": ["A", "B"], "length": coupler, "mass": 2.0},
            "rocker": {"joints": ["Q", "B"], "length": rocker, "mass": 1.5},
        },
    }


def random_linkage(seed, dyads=4):
    """A crank and random dyads of every kind, on fixed and moving joints and guides, that makes a full turn."""
    rng = np.random.default_rng(seed)
    sketch = {
        "crank_speed": rng.uniform(3, 30),
        "crank_zero": rng.uniform(-3, 3),
        "direction": str(rng.choice(["clockwise", "counter-clockwise"])),
        "viscous_friction": rng.uniform(0, 0.2),
        "joints": {"O": dict(zip("xy", rng.uniform(-0.2, 0.2, 2), strict=True))},
        "links": {"crank": {"joints": ["O", "A"], "length": rng.uniform(0.05, 0.1), **_body(rng)}},
        "sliders": {},
        "weights": {"bob": {"on": "crank", "moment": 0.05, "radius": 0.07, "angle": 2.0, "inertia": 0.001}},
    }
    moving = ["A"]
    for number in range(dyads):
        kind = (seed + number) % 3
        while True:
            grown, joints = _with_dyad(rng, sketch, moving, kind, number)
            flat = {name: value for name, value in grown.items() if value != {}}
            result = solve(MODEL, design_of(flat), {})
            smooth = all(
                each[0] < 2e3 * sketch["crank_speed"] ** 2 / 100
                for name, each in result.outputs.items()
                if "acceleration" in name
            )
            if result.status[0] == 0 and result.outputs.get("min_transmission_angle", [1])[0] > 0.2 and smooth:
                sketch, moving = grown, moving + joints
                break
    return {name: value for name, value in sketch.items() if value != {}}


def _body(rng):
    centre = dict(zip(("centre", "centre_offset"), rng.uniform(-0.1, 0.2, 2), strict=True))
    return {"mass": rng.uniform(0.5, 5), "inertia": rng.uniform(0, 0.05), **centre}


def _with_dyad(rng, sketch, moving, kind, number):
    joints, links, sliders = (dict(sketch[group]) for group in ("joints", "links", "sliders"))
    first, second, inner, point = (f"{name}{number}" for name in ("first", "second", "J", "P"))
    a = str(rng.choice(moving))
    b = str(rng.choice([each for each in moving if each != a] + [f"G{number}"] * len(moving)))
    if kind != 1 and b not in moving:
        joints[b] = dict(zip("xy", rng.uniform(-0.5, 0.5, 2), strict=True))

    def link(*ends):
        return {"joints": [str(end) for end in rng.permutation(ends)], "length": rng.uniform(0.15, 0.6), **_body(rng)}

    guide = {
        "angle": rng.uniform(-3, 3),
        "offset": rng.uniform(-0.1, 0.1),
        "side": str(rng.choice(["ahead", "behind"])),
    }
    guide |= {"load": rng.uniform(0, 300), "friction_force": rng.uniform(0, 20), "friction_arm": 0.003, **_body(rng)}
    if kind == 0:
        links |= {first: link(a, inner), second: link(b, inner)}
        joints[inner] = {
            "side": str(rng.choice(["left", "right"])),
            "of": [str(end) for end in rng.permutation([a, b])],
        }
    elif kind == 1:
        sliders[second] = {"joint": inner, "on": str(rng.choice(["frame", *links, *sliders])), **guide}
        links[first] = link(a, inner)
    else:
        a, b = (a, b) if rng.random() < 0.5 else (b, a)
        links[first] = link(a, inner)
        sliders[second] = {"joint": b, "on": first, **guide}
    joints[point] = {
        "on": str(rng.choice([first, second])),
        "along": rng.uniform(-0.2, 0.3),
        "across": rng.uniform(-0.2, 0.2),
    }
    return sketch | {"joints": joints, "links": links, "sliders": sliders}, [inner, point]
