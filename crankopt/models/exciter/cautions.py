"""The assumptions of an exciter that can be tested."""

from collections.abc import Iterator, Mapping

import numpy as np

from crankopt.models.components.link_bodies import plain_link
from crankopt.models.components.link_cautions import constant_speed_caution, transmission_caution
from crankopt.models.contract import Batch, Caution
from crankopt.models.exciter.declarations import LINKS


def cautions(batch: Batch, outputs: Mapping[str, np.ndarray]) -> Iterator[Caution]:
    yield transmission_caution(outputs)
    links = sum(plain_link(batch, f"{link}_", [batch[f"{link}_length"]]).mass for link in LINKS)
    remedy = 'Constrain rms_drive_torque, or put the four-bar on its motor with model = "linkage".'
    yield constant_speed_caution(outputs, 0.0, links + outputs["added_mass"], remedy)
