"""From a batch of exciters to the kernel's arrays, and from its results to outputs."""

from typing import NamedTuple

import numpy as np

from crankopt.models.components.link_bodies import ROUND_WEIGHT, closed_turn, plain_link
from crankopt.models.contract import Batch, Design, Result, Status
from crankopt.models.exciter.continuous_fit import continuous_fit
from crankopt.models.exciter.declarations import LINKS, OUTPUTS, WEIGHTED
from crankopt.physics.mechanisms.exciter import Exciters, Fits, FitVerdict, solve
from crankopt.physics.mechanisms.four_bar import FourBar, Grid, Loads, even_grid, graded_grid

EVEN = even_grid()
_GRADED = graded_grid(720)  # for a four-bar that is near singular
_FINE = graded_grid(5760)  # for checking a search's results

_STATUS_OF = {
    FitVerdict.SOLVED: Status.OK,
    FitVerdict.JAMMED: Status.CANNOT_ASSEMBLE,
    FitVerdict.SINGULAR: Status.SINGULAR_FIT,
}
_STATUSES = np.array([_STATUS_OF[verdict] for verdict in FitVerdict], np.int8)  # index it with an array of verdicts
_SIDES = {"left": 1.0, "right": -1.0}
_JOINT_FORCES = ("crank_bearing_force", "crank_pin_force", "coupler_pin_force", "rocker_bearing_force")


class ExciterSolution(NamedTuple):
    """A batch and its fits. The last two belong to its last design."""

    designs: Exciters
    fits: Fits
    target: np.ndarray  # rows X and Y, on the even grid
    series: np.ndarray  # the rows that `four_bar` names, on the design's grid


def evaluate(batch: Batch, fine: bool) -> Result:
    designs, fits, _, _ = _fine_fit(batch) if fine else fit(batch)
    outputs = dict(zip(Loads._fields, fits.loads, strict=True))
    outputs["peak_bearing_force"] = np.maximum.reduce([outputs[name] for name in _JOINT_FORCES])
    outputs["fit_error"], outputs["min_transmission_angle"] = fits.fit_error, fits.transmission_angle
    for link, whole, bare in zip(WEIGHTED, fits.imbalances.T, designs.bare.T, strict=True):
        for size, angle, value in (
            ("imbalance", "imbalance_angle", whole),
            ("weight_moment", "weight_angle", whole - bare),
        ):
            # What the study gives is reported as given. Adding 0 clears a −0, whose angle would be ±π.
            outputs[f"{link}_{size}"] = batch.get(f"{link}_{size}", np.abs(value))
            outputs[f"{link}_{angle}"] = batch.get(f"{link}_{angle}", np.angle(value + 0))
        outputs[f"{link}_weight_mass"] = outputs[f"{link}_weight_moment"] / batch[f"{link}_weight_radius"]
    outputs["added_mass"] = outputs["crank_weight_mass"] + outputs["rocker_weight_mass"]
    return Result({each.name: outputs[each.name] for each in OUTPUTS}, _STATUSES[fits.verdict], fits.shortfall)


def fit(batch: Batch, grid: Grid | None = None) -> ExciterSolution:
    """Fit the weights, and find the loads on a grid. Without one, each design gets the grid that it needs."""
    designs = _exciters(batch)
    fits = Fits(
        _given_imbalances(batch, designs),
        verdict=np.zeros(batch.size, np.int8),
        shortfall=np.zeros(batch.size),
        fit_error=np.zeros(batch.size),
        transmission_angle=np.zeros(batch.size),
        loads=np.zeros((len(Loads._fields), batch.size)),
    )
    target, series = solve(designs, EVEN, grid or _GRADED, grid is not None, fits)
    return ExciterSolution(designs, fits, target, series)


def _fine_fit(batch: Batch) -> ExciterSolution:
    """Fit each design that has a fit again, over the continuous turn, and find the loads of those weights."""
    designs, fits, _, _ = fit(batch)
    solved = np.flatnonzero(fits.verdict == FitVerdict.SOLVED).tolist()
    given = _given_imbalances(batch, designs)
    errors = fits.fit_error.copy()
    for row in solved:
        fits.imbalances[row], errors[row] = continuous_fit(designs, row, given[row])
    target, series = solve(designs, EVEN, _FINE, True, fits)  # which takes imbalances that are not NaN as given
    return ExciterSolution(designs, fits._replace(fit_error=errors), target, series)


def four_bar_of(design: Design) -> FourBar:
    frame, crank, coupler, rocker = (design[f"{link}_length"] for link in ("frame", *LINKS))
    return FourBar(frame, crank, coupler, rocker, _SIDES[design["branch"]])


def _exciters(batch: Batch) -> Exciters:
    crank, coupler, rocker = (plain_link(batch, f"{link}_", [batch[f"{link}_length"]]) for link in LINKS)
    share = coupler.moment / batch["coupler_length"]  # of the coupler's mass, as if at the coupler pin
    zero = np.zeros(batch.size)
    target = batch["target"]
    return Exciters(
        lengths=_columns(*(batch[f"{link}_length"] for link in ("frame", *LINKS))),
        side=_SIDES[batch["branch"]],
        speed=np.array(batch["crank_speed"]),
        masses=_columns(crank.mass, coupler.mass, rocker.mass),
        moments=_columns(crank.moment, coupler.moment, rocker.moment),
        inertias=_columns(crank.inertia, coupler.inertia, rocker.inertia),
        bare=_columns(
            crank.moment + (coupler.mass - share) * batch["crank_length"],
            rocker.moment + share * batch["rocker_length"],
        ),
        weight_radii=_columns(*(batch[f"{link}_weight_radius"] for link in WEIGHTED)),
        weight_inertias=_columns(*(batch.get(f"{link}_weight_inertia", zero + np.nan) for link in WEIGHTED)),
        round_weight=ROUND_WEIGHT,
        pulses=_columns(
            batch.get("pulse_width", zero + np.pi),
            batch["pulse_angle"],
            batch["pulse_force"] if isinstance(target, str) and target == "pulse" else zero,
        ),
        table=np.empty((0, 3)) if isinstance(target, str) else closed_turn(target),
    )


def _given_imbalances(batch: Batch, designs: Exciters) -> np.ndarray:
    return _columns(*(_given_imbalance(batch, link, bare) for link, bare in zip(WEIGHTED, designs.bare.T, strict=True)))


def _given_imbalance(batch: Batch, link: str, bare: np.ndarray) -> np.ndarray:
    """NaN where it is to be fitted."""
    if f"{link}_imbalance" in batch:
        return batch[f"{link}_imbalance"] * np.exp(1j * batch.get(f"{link}_imbalance_angle", 0.0))
    if f"{link}_weight_moment" in batch:
        return bare + batch[f"{link}_weight_moment"] * np.exp(1j * batch.get(f"{link}_weight_angle", 0.0))
    return np.full(batch.size, complex(np.nan))


def _columns(*values: object) -> np.ndarray:
    """Arrays side by side, with a row for each design."""
    return np.ascontiguousarray(np.array(values).T)
