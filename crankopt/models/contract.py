"""The model contract: all that search, report and drafting know about a machine."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, NamedTuple, Self

import numpy as np

from crankopt.errors import Problem
from crankopt.models.curves import Curves
from crankopt.models.declarations import Output, Parameter
from crankopt.models.parts.contract import Assembly, Shop

Design = Mapping[str, Any]
"""One design in SI by dotted name, defaults filled in: floats, texts, tuples of names and tables."""


class Batch(dict[str, Any]):
    """Designs of one structure: each number is a contiguous float array of `size`; texts and tables are shared."""

    size: int
    varied: frozenset[str]  # the parameters that are not fixed, even where this batch has them all alike

    @classmethod
    def of(cls, design: Design, size: int = 1, varied: Iterable[str] = ()) -> Self:
        """Repeat the plain numbers of a design `size` times. Its arrays already hold one entry per design."""
        batch = cls({name: np.full(size, v) if isinstance(v, float) else v for name, v in design.items()})
        batch.size, batch.varied = size, frozenset(varied)
        return batch


class Status(IntEnum):
    """Whether a design has outputs, and if not, why. Files hold the lower-case name."""

    OK = 0
    STALLED = 1
    CANNOT_ASSEMBLE = 2
    PAST_JUMP = 3
    UNDAMPED_RESONANCE = 4
    SINGULAR_FIT = 5
    FAILED = 6
    TIMED_OUT = 7

    @property
    def label(self) -> str:
        return self.name.lower()

    @property
    def meaning(self) -> str:
        return _STATUS_MEANINGS[self]


STATUS_LABELS = np.array([status.label for status in Status], dtype=object)  # index it with an array of statuses

_STATUS_MEANINGS = {
    Status.OK: "the design was solved",
    Status.STALLED: "the motor cannot keep the machine turning",
    Status.CANNOT_ASSEMBLE: "the parts do not fit together, or the crank cannot make a full turn",
    Status.PAST_JUMP: "pendulums are driven so hard that they jump, part or lose their steady swing",
    Status.UNDAMPED_RESONANCE: "a resonance with no damping lies in the speed range",
    Status.SINGULAR_FIT: "the fit would need huge weights that cancel each other",
    Status.FAILED: "the model raised an error or gave no finite result",
    Status.TIMED_OUT: "the model did not answer in time",
}


@dataclass
class Result:
    """What a batch gave, one entry per design. Outputs count only where the status is OK."""

    outputs: dict[str, np.ndarray]
    status: np.ndarray  # Status values, int8
    shortfall: np.ndarray  # how far a design that is not OK is from working: 0 at the edge, about 1 when far off
    reasons: dict[int, str] = field(default_factory=dict)  # details of a failure, by position in the batch


class Caution(NamedTuple):
    """One of a model's assumptions, and the designs of a batch for which it fails."""

    topic: str  # a few words that are the same for every design, such as "the load lifts off"
    fails: np.ndarray  # one truth value for each design
    sentence: Callable[[int], str]  # for the design at a position: the figure, what it spoils, and what to do


class Model(ABC):
    """A machine. It declares its parameters and outputs once, and is pure: no state, file or screen."""

    name: str
    summary: str
    parameters: Sequence[Parameter]
    outputs: Sequence[Output]
    example: str = ""  # a small study in TOML; `crankopt new` adds the comments from the declarations

    def check(self, design: Design, varied: Collection[str]) -> Iterable[Problem]:
        """Mistakes that involve several parameters, each placed at a parameter's dotted name.

        Every value is present and within its declared range. Those in `varied` are only examples: where they decide
        whether a design works, `evaluate` gives that design a status instead.
        """
        return ()

    def check_variables(self, design: Design, variables: Collection[str]) -> Iterable[Problem]:
        """What would mislead a search over these variables, such as a weight whose mass is counted nowhere."""
        return ()

    def notes(self, design: Design) -> Iterable[str]:
        """What the user should know about how a valid input is read."""
        return ()

    def output_names(self, design: Design) -> list[str]:
        """The outputs of designs with this structure. They depend on names, texts and which fixed numbers are zero."""
        return [output.name for output in self.outputs]

    @abstractmethod
    def evaluate(self, batch: Batch, *, fine: bool = False) -> Result:
        """Solve each design, bit for bit alike whatever else is in the batch. `fine` asks for much higher accuracy."""

    def cautions(self, batch: Batch, outputs: Mapping[str, np.ndarray]) -> Iterable[Caution]:
        """Test the model's assumptions on solved designs, where a failure leaves their outputs in doubt.

        A search never asks for this, but a report does for a whole front. So it solves nothing: what it needs of the
        solution is an output, which a study can then constrain. Outputs are NaN for designs that are not OK.
        """
        return ()

    def curves(self, design: Design, *, brief: bool = False) -> Curves:
        """The curves of one design that is OK. `brief` leaves out those that take more than milliseconds."""
        return Curves()

    def parts(self, design: Design, shop: Shop) -> Assembly | None:
        """The parts of one design as plain shapes in the shop's sizes, or None if the model has no shapes."""
        return None
