"""What a user's linkage costs: the first design of a new structure, and each design of a batch, per core."""

import time
import warnings
from typing import Any

import numpy as np

import crankopt
from crankopt.physics.mechanisms.linkage.solve import solve

DESIGNS = 2_000
MOTOR = {"motor_slope": 40.0, "stroke_rate": 10.0, "flywheel_inertia": 5.0}


def chain_of_rockers(rockers: int) -> dict[str, Any]:
    """A crank, rockers that drive one another, and a loaded slider on the last."""
    joints: dict[str, Any] = {"G0": {"x": 0, "y": -0.03}}
    links: dict[str, Any] = {"crank": {"joints": ["G0", "P0"], "length": 0.05}}
    for k in range(1, rockers + 1):
        joints |= {f"G{k}": {"x": 0.3 * k, "y": -0.2}, f"P{k}": {"side": "left", "of": [f"P{k - 1}", f"G{k}"]}}
        links[f"coupler{k}"] = {"joints": [f"P{k - 1}", f"P{k}"], "length": 0.3}
        links[f"rocker{k}"] = {"joints": [f"G{k}", f"P{k}"], "length": 0.2}
    links["rod"] = {"joints": [f"P{rockers}", "S"], "length": 0.3}
    ram = {"joint": "S", "mass": 20.0, "load": "coining", "load_force": 2e4, "load_travel": 0.005}
    return {"joints": joints, "links": links, "sliders": {"ram": ram}, "link_width": 0.04, "link_thickness": 0.01}


def seconds(sketch: dict[str, Any], designs: int) -> float:
    sketch["links"]["rod"]["length"] = np.linspace(0.3, 0.4, designs)
    start = time.process_time()
    assert (crankopt.evaluate("linkage", **sketch)["status"] == "ok").all()
    return time.process_time() - start


def main() -> None:
    warnings.simplefilter("ignore")
    seconds(chain_of_rockers(2) | MOTOR, 1)
    print("moving parts   first design   constant speed   on a motor")
    for rockers in (0, 1, 4, 19):
        sketch = chain_of_rockers(rockers)
        first = seconds(sketch | MOTOR, 1)
        steady, driven = (seconds(sketch | drive, DESIGNS) / DESIGNS for drive in ({"crank_speed": 10.0}, MOTOR))
        print(f"{3 + 2 * rockers:12}{1e3 * first:12.1f} ms{1e6 * steady:14.0f} us{1e6 * driven:10.0f} us")
    versions = len(solve.signatures)  # type: ignore[attr-defined]
    print(f"Compiled versions of the solver for all of these: {versions} (target 1)")


if __name__ == "__main__":
    main()
