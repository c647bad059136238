"""The curves of one design as plain SI data. Figures and the report draw them."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from crankopt.models.kinds import Kind


class Axis(NamedTuple):
    label: str
    kind: Kind
    log: bool = False
    ticks: Sequence[str] = ()  # names for the positions 0, 1, 2, ...


class Line(NamedTuple):
    """Lines that share a label share a colour, and one with no label is grey. NaN in `y` leaves a gap."""

    label: str
    x: np.ndarray
    y: np.ndarray
    style: Literal["solid", "dashed", "points"] = "solid"


class Chart(NamedTuple):
    title: str
    x: Axis
    y: Axis
    lines: Sequence[Line]


class Mechanism(NamedTuple):
    """A linkage over one turn, in equal steps of crank angle. A joint named `_...` is a bare corner of its link."""

    joints: Mapping[str, np.ndarray]  # x + jy at each step, y upward
    links: Sequence[Sequence[str]]  # the joints of each bar or plate
    ground: Sequence[str]  # joints fixed to the frame
    sliders: Mapping[str, np.ndarray]  # the joint of each sliding block, and its guide's angle at each step


class Curves(NamedTuple):
    charts: Sequence[Chart] = ()  # the most telling first
    mechanism: Mechanism | None = None
