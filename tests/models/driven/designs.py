"""Designs of presses and tables, in SI, for tests and benchmarks."""

from pathlib import Path

import numpy as np

from crankopt.inputs.study.reader import read_study
from crankopt.models.components.load import Load
from tests.models.driven import in_time

REFERENCE = Path(__file__).parent / "reference"
STUDIES = Path(__file__).parents[3] / "studies"

INDUCTION = {
    "motor_slope": None,
    "stroke_rate": None,
    "motor_idle_speed": None,
    "motor_time_constant": 0.0,
    "motor_rated_power": 4000.0,
    "motor_rated_speed": 1440 * np.pi / 30,
    "motor_synchronous_speed": 1500 * np.pi / 30,
    "motor_breakdown_ratio": 2.5,
}


def reference(case, **changes):
    """The model's name and the design of a reference case. A change to None removes a parameter."""
    study = read_study(REFERENCE / f"{case}.toml", one_design=True)
    return study.model.name, {name: v for name, v in {**study.parameters, **changes}.items() if v is not None}


def study_sample(name, size, seed=1):
    """The model's name, and a seeded random sample of a study's design space."""
    study, random = read_study(STUDIES / f"{name}.toml"), np.random.default_rng(seed)
    designs = dict(study.parameters)
    for each in study.question.variables:
        share = random.random(size)
        designs[each.name] = (
            each.low * (each.high / each.low) ** share if each.log else each.low + (each.high - each.low) * share
        )
    return study.model.name, designs


def one_of(designs, row):
    return {name: float(value[row]) if np.ndim(value) == 1 else value for name, value in designs.items()}


def machine_of(model, design, idle_speed=None):
    """For time integration, which needs the idle speed where a stroke rate is given."""
    design = design | {"motor_idle_speed": idle_speed} if "stroke_rate" in design else design
    if model == "vibrating-table":
        return in_time.table(design)
    load = Load.of(design)
    return in_time.press(design | {"load": load.rows * [load.travel, load.force] + [load.end_height, 0]})
