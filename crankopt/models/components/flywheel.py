"""The flywheel of a driven machine: the parameters of its shape, and its mass, rim speed and stress."""

from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from crankopt.errors import Problem
from crankopt.models.components.materials import MATERIALS
from crankopt.models.contract import Batch, Design
from crankopt.models.declarations import Number, Output, Text
from crankopt.models.kinds import LENGTH, MASS, NUMBER, STRESS, VELOCITY
from crankopt.models.records import records
from crankopt.physics.mechanisms import flywheel
from crankopt.physics.mechanisms.flywheel import FLYWHEEL_RESULTS, SPECIFICATION, Flywheel


def _size(name: str, meaning: str, least: float) -> Number:
    return Number(f"flywheel_{name}", LENGTH, meaning, at_least=least, at_most=20, optional=True)


def _ratio(name: str, meaning: str, least: float, most: float, default: float) -> Number:
    return Number(f"flywheel_{name}_ratio", NUMBER, meaning, at_least=least, at_most=most, default=default)


SHAPE_PARAMETERS = (
    Text("flywheel_material", "what the flywheel is made of", options=tuple(MATERIALS), default="steel"),
    _size("diameter", "outer diameter of the flywheel; if given, its width follows from its inertia", 1e-3),
    _ratio("width", "flywheel's width over its diameter, where no diameter is given", 1e-4, 100, 0.16),
    _ratio("rim", "inner over outer diameter of the flywheel's rim", 0.05, 0.999, 0.75),
    _ratio("web", "thickness of the flywheel's web over its width; 1 is a plain disc", 0.01, 1, 0.25),
    _ratio("hub", "diameter of the flywheel's hub over its bore", 1.05, 100, 1.8),
    _size("bore", "diameter of the flywheel's shaft; 0.12 of the flywheel's if not given", 1e-4),
    _size("keyway_width", "width of the flywheel's keyway; 0.28 of the bore if not given", 0),
    _size("keyway_depth", "depth of the flywheel's keyway; 0.08 of the bore if not given", 0),
)

FLYWHEEL_OUTPUTS = (
    Output("flywheel_mass", MASS, "mass of the flywheel"),
    Output("flywheel_diameter", LENGTH, "outer diameter of the flywheel"),
    Output("rim_speed", VELOCITY, "top speed of the flywheel's rim"),
    Output("flywheel_stress", STRESS, "largest centrifugal stress in the flywheel, without notch effects"),
)

MISFIT = "The flywheel's hub reaches into its rim, or its keyway through its hub."
_ROUNDING = 1e-9  # lets a plain disc fit, whose hub ends exactly where its rim begins


def check_flywheel(design: Design, varied: Collection[str]) -> Iterator[Problem]:
    """A fixed flywheel that cannot be made is a mistake in the study. One that varies gets a status instead."""
    if any(name.startswith("flywheel_") for name in varied) or not design["flywheel_inertia"]:
        return
    if Flywheels(Batch.of(design)).misfit[0] > 0:
        place = next((name for name in ("flywheel_bore", "flywheel_diameter") if name in design), "flywheel_hub_ratio")
        yield Problem(place, MISFIT, "Give a smaller bore, hub or keyway, or a larger diameter.")


class Flywheels:
    """The flywheels of a batch. A design without one has no mass, and `misfit` is above 0 where one cannot be made."""

    def __init__(self, batch: Batch) -> None:
        self._material = material = MATERIALS[batch["flywheel_material"]]
        sized = np.zeros(batch.size, FLYWHEEL_RESULTS)
        flywheel.size_all(records(batch, SPECIFICATION), material.density, material.poisson_ratio, sized)
        self.mass = sized["mass"]
        self.diameter = batch.get("flywheel_diameter", sized["diameter"])
        self.misfit = sized["misfit"] - _ROUNDING
        self._stress_factor = sized["stress_factor"]

    def outputs(self, top_speed: np.ndarray) -> dict[str, np.ndarray]:
        """FLYWHEEL_OUTPUTS, at the top speed of each flywheel's own shaft."""
        rim_speed = np.where(self.mass > 0, top_speed * self.diameter / 2, 0.0)
        return {
            "flywheel_mass": self.mass,
            "flywheel_diameter": self.diameter,
            "rim_speed": rim_speed,
            "flywheel_stress": self._stress_factor * self._material.density * rim_speed**2,
        }


def flywheel_shape(design: Design) -> Flywheel | None:
    """The sizes of one design's flywheel, if it has one."""
    if not design["flywheel_inertia"]:
        return None
    return flywheel.sized(records(Batch.of(design), SPECIFICATION)[0], MATERIALS[design["flywheel_material"]].density)


def flywheel_values(shape: Flywheel, material: str) -> dict[str, Any]:
    """The parameters that give exactly this flywheel."""
    shape = Flywheel(*map(float, shape))
    return {
        "flywheel_inertia": flywheel.inertia(shape, MATERIALS[material].density),
        "flywheel_material": material,
        "flywheel_diameter": shape.diameter,
        "flywheel_width_ratio": shape.width / shape.diameter,
        "flywheel_rim_ratio": shape.rim_bore / shape.diameter,
        "flywheel_web_ratio": shape.web / shape.width,
        "flywheel_hub_ratio": shape.hub_diameter / shape.bore,
        "flywheel_bore": shape.bore,
        "flywheel_keyway_width": shape.keyway_width,
        "flywheel_keyway_depth": shape.keyway_depth,
    }
