"""The assumptions of a linkage that can be tested."""

from collections.abc import Iterator, Mapping

import numpy as np

from crankopt.models.components.drive import has_motor
from crankopt.models.components.drive_cautions import drive_cautions
from crankopt.models.components.link_cautions import constant_speed_caution, transmission_caution
from crankopt.models.components.load import Load
from crankopt.models.contract import Batch, Caution
from crankopt.models.linkage.structure import slider_load, structure_of

_NOTABLE_WORK = 1.02  # of one pass through the load


def cautions(batch: Batch, outputs: Mapping[str, np.ndarray]) -> Iterator[Caution]:
    sliders = structure_of(batch).sketch.sliders
    if has_motor(batch):
        # A table or a shape is a tool's load, which is off in a start. A constant load may be there all the time.
        has_tool = any(slider_load(batch, slider) for slider in sliders)
        yield from drive_cautions(batch, outputs, starts_loaded=not has_tool)
    else:
        mean_torque = outputs["mean_drive_power"] / batch["crank_speed"]
        remedy = "Give the motor and its flywheel in place of crank_speed."
        yield constant_speed_caution(outputs, mean_torque, outputs["moving_mass"], remedy)
    if "min_transmission_angle" in outputs:
        yield transmission_caution(outputs)
    for slider in sliders:
        tool = slider_load(batch, slider)
        if f"sliders.{slider}.load" in batch and not (tool and Load.of(tool).by_angle):  # that acts once in a turn
            yield _repeated_load(batch, outputs, slider)


def _repeated_load(batch: Batch, outputs: Mapping[str, np.ndarray], slider: str) -> Caution:
    """A load acts whenever its slider goes forward, whereas a part that is formed resists only once."""
    key = f"sliders.{slider}."
    if given := slider_load(batch, slider):
        load = Load.of(given)
        once = load.force * load.travel * np.trapezoid(load.rows[:, 1], np.maximum(load.rows[:, 0], 0.0))
    else:
        start = np.minimum(batch.get(key + "zone_start", np.inf), outputs[key + "stroke"])
        once = batch[key + "load"] * (start - batch.get(key + "zone_end", 0.0))
    once, work = np.broadcast_arrays(once, outputs[key + "work"])
    return Caution(
        f"{slider} meets its load twice",
        (once > 0) & (work > _NOTABLE_WORK * once),
        lambda at: (
            f"The slider {slider} goes forward into its load more than once in a turn, as when a knuckle passes "
            f"straight: it does {work[at]:.4g} J of work, where one pass takes {once[at]:.4g} J. If the part resists "
            f"only once, power and torques are too high, and the tool strikes it twice. Constrain {key}work."
        ),
    )
