"""The assumptions of a vibrating table that can be tested."""

from collections.abc import Iterator, Mapping

import numpy as np

from crankopt.models.components.drive_cautions import drive_cautions
from crankopt.models.contract import Batch, Caution
from crankopt.physics import GRAVITY

_SMALL = 0.11  # a ratio that the paper's equation takes as small. In the paper's own table they reach 0.1


def cautions(batch: Batch, outputs: Mapping[str, np.ndarray]) -> Iterator[Caution]:
    yield from drive_cautions(batch, outputs, starts_loaded=True)
    downward = outputs["peak_downward_acceleration"] / GRAVITY
    yield Caution(
        "a loose load lifts off",
        downward > 1,
        lambda at: (
            f"The table accelerates downward at {downward[at]:.3g} g, so a loose load lifts off and lands with a blow. "
            "The outputs hold only if the load is clamped and the guide holds the table down. If not, constrain "
            "peak_downward_acceleration to under 9.8 m/s^2."
        ),
    )
    if batch["equation"] == "published":
        yield from _published(batch, outputs)


def _published(batch: Batch, outputs: Mapping[str, np.ndarray]) -> Iterator[Caution]:
    """The paper takes the rods as long and light, and its term in ω² is right only while it hardly counts."""
    crank, vertical, horizontal = (batch[f"{link}_length"] for link in ("crank", "vertical_rod", "horizontal_rod"))
    rods = batch["vertical_rod_mass"] + batch["horizontal_rod_mass"]
    pin_speed = crank * outputs["mean_speed"]
    with np.errstate(invalid="ignore", divide="ignore"):  # for lengths that cannot be assembled
        ratios = {
            "the crank's length over the vertical rod's": crank / vertical,
            "the crank's length over the horizontal rod's reach": crank / np.sqrt(horizontal**2 - vertical**2),
            "the rods' mass over the load's": rods / batch["load_mass"],
            "the torque of inertia over that of weight": 2 * pin_speed**2 / (vertical * GRAVITY),
        }
    values = np.array(list(ratios.values()))
    yield Caution(
        "the published equation is out of its range",
        values.max(axis=0) > _SMALL,
        lambda at: (
            f"The published equation takes {list(ratios)[values[:, at].argmax()]} as small, and here it is "
            f'{values[:, at].max():.2g}. Speeds, torques and accelerations are in doubt. Use equation = "exact".'
        ),
    )
    yield Caution(
        "the published friction takes almost no power",
        batch["guide_friction"] > 0,
        lambda _: (
            "In the published equation the guide's friction drives the crank for half of each turn, so friction_loss "
            'and mean_motor_power are far too low. Use equation = "exact".'
        ),
    )
