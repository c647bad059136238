"""The assumptions of a press that can be tested."""

from collections.abc import Iterator, Mapping

import numpy as np

from crankopt.models.components.drive_cautions import drive_cautions
from crankopt.models.components.load import Load
from crankopt.models.components.materials import STEEL
from crankopt.models.contract import Batch, Caution

_ROD_STRESS = STEEL.strength / 3  # sizes the lightest plausible rods, with a usual factor for a pulsating load
_NOTABLE_RODS = 0.25  # of the slider and base link together, which are meant to include the rods' mass


def cautions(batch: Batch, outputs: Mapping[str, np.ndarray]) -> Iterator[Caution]:
    yield from drive_cautions(batch, outputs, starts_loaded=False)
    if "counterweight_radius" not in batch:
        moment = batch["counterweight_moment"]
        yield Caution(
            "the counterweight has no mass",
            moment > 0,
            lambda at: (
                f"The counterweight of {moment[at]:.4g} kg*m has no radius, so its mass is missing from added_mass, "
                "and its inertia from the cycle. Give counterweight_radius."
            ),
        )
    load = Load.of(batch)
    rods = STEEL.density * batch["rod_length"] * load.force * np.abs(load.rows[:, 1]).max(initial=0) / _ROD_STRESS
    carried = batch["slider_mass"] + batch["base_link_mass"]
    yield Caution(
        "the rods' mass would count",
        rods > _NOTABLE_RODS * carried,
        lambda at: (
            f"Steel rods that bear this load weigh about {rods[at]:.3g} kg, beside {carried[at]:.3g} kg of slider and "
            "base link. They are taken as massless, which spoils peak_shaking_force. Add half of their mass to "
            'slider_mass and half to base_link_mass, or describe the press with model = "linkage".'
        ),
    )
