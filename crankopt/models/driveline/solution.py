"""What the analyses of a batch of drivelines share, and the modes. The others are in `steady` and `transients`.

Each analysis solves only the designs that still stand, and may refuse more of them. It knows no particular element:
its results are by design and then by spring, disk or set of pendulums, each in its own terms.
"""

import math
from typing import NamedTuple

import numpy as np

from crankopt.models.contract import Batch, Status
from crankopt.models.driveline.declarations import DETAILED_MODES
from crankopt.models.driveline.system import System
from crankopt.physics.torsion.line.modes import Modes
from crankopt.physics.torsion.line.pieces import PIECE_PHASE, Cut, cut_with_gauges, pieces_for
from crankopt.physics.torsion.line.shaft_line import ShaftLine
from crankopt.physics.torsion.line.spectrum import find_modes

# These bound the time that one design can take.
MOST_CYCLES = 500_000  # of a run-up
_MOST_CUTS = 1500  # in all shafts together, at small swing
_MOST_LARGE_SWING_CUTS = 300
_MOST_RUN_UP_WORK = 5e6  # its cycles times the square of the cuts, since it works with full matrices
_CYCLES_BEFORE_RUN_UP = 300  # about those in which its excitation fades in

_WIDEST_GEARING = 1e9  # beyond it, a ratio is surely written the wrong way round
FAR_OFF = 1.0  # the shortfall of a design that is nowhere near working


class Verdicts(NamedTuple):
    """The fields of a `Result` that say which designs have no outputs, and why."""

    status: np.ndarray
    shortfall: np.ndarray
    reasons: dict[int, str]

    def refuse(self, design: int | np.integer, status: Status, shortfall: float, reason: str = "") -> None:
        """A design keeps the first refusal that it gets."""
        if self.status[design] == Status.OK:
            self.status[design], self.shortfall[design] = status, shortfall
            if reason:
                self.reasons[int(design)] = reason

    @property
    def standing(self) -> np.ndarray:
        return np.flatnonzero(self.status == Status.OK)


def first_verdicts(batch: Batch, system: System) -> Verdicts:
    """Refuse the designs whose dimensions do not fit together."""
    verdicts = Verdicts(np.zeros(batch.size, np.int8), np.zeros(batch.size), {})
    for misfit in system.misfits:
        for design in np.flatnonzero(misfit.shortfall >= 0):
            shortfall = min(misfit.shortfall[design], FAR_OFF)
            verdicts.refuse(design, Status.CANNOT_ASSEMBLE, shortfall, f"{misfit.place}: {misfit.cause}")
    for design in np.flatnonzero(is_overgeared(system)):
        verdicts.refuse(design, Status.CANNOT_ASSEMBLE, FAR_OFF, "The gear ratios multiply to more than a billion.")
    for design in np.flatnonzero(has_no_inertia(system)):
        verdicts.refuse(design, Status.CANNOT_ASSEMBLE, FAR_OFF, "Nothing has any inertia.")
    if system.is_excited and system.nodes["shaft_inertia"].any():
        _refuse_long_shafts(batch, system, verdicts)
    return verdicts


def has_no_inertia(system: System) -> np.ndarray:
    return system.total_inertia == 0


def _refuse_long_shafts(batch: Batch, system: System, verdicts: Verdicts) -> None:
    rows = verdicts.standing
    limits = np.full(len(rows), _MOST_LARGE_SWING_CUTS if swings_large(batch, system) else _MOST_CUTS)
    fix = "Lower speed_to, or leave out high orders."
    if "run_up_time" in batch:
        cycles = _CYCLES_BEFORE_RUN_UP + (system.highest_frequency * batch["run_up_time"])[rows] / math.tau
        limits = np.minimum(limits, np.sqrt(_MOST_RUN_UP_WORK / np.minimum(cycles, MOST_CYCLES)))
        fix = "Shorten the run-up or leave it out, or lower speed_to."
    cuts = (pieces_for(system.nodes[rows], system.highest_frequency[rows, None]) - 1).sum(axis=1)
    too_long = cuts > limits
    for design, count, most in zip(rows[too_long], cuts[too_long], limits[too_long], strict=True):
        reason = (
            f"The shafts are {count * PIECE_PHASE / math.tau:.3g} wavelengths long at the highest exciting frequency,"
            f" and at most {most * PIECE_PHASE / math.tau:.2g} can be solved. {fix}"
        )
        verdicts.refuse(design, Status.FAILED, 1 - most / count, reason)


def cut_line(system: System, design: int, fine: bool = False) -> tuple[ShaftLine, Cut]:
    """One design with its shafts in pieces and gauged, for large swing and the run-up."""
    whole = system.line(design)
    pieces = cut_with_gauges(whole.nodes, pieces_for(whole.nodes, system.highest_frequency[design], fine))
    return pieces.line(whole), pieces


def is_overgeared(system: System) -> np.ndarray:
    return ~(np.maximum(system.gearing, 1 / system.gearing).max(axis=1) <= _WIDEST_GEARING)  # true of a NaN too


def solve_modes(system: System, verdicts: Verdicts, reach: float = 1.0) -> Modes:
    """With the resonances up to `reach` times the highest exciting frequency."""
    count, highest = system.mode_count, reach * system.highest_frequency
    return find_modes(system.nodes, verdicts.standing, count, min(count, DETAILED_MODES), highest)


def swings_large(batch: Batch, system: System) -> bool:
    return batch["swing"] == "large" and bool(system.sets and system.given_sources)
