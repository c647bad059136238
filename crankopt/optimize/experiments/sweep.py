"""Sweeps: the designs of a grid, of a space-filling sample or of the user's list."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from crankopt.errors import InputError, Problem
from crankopt.inputs import limits
from crankopt.inputs.limits import whole_number
from crankopt.inputs.study.checked import Study
from crankopt.inputs.study.design_list import checked_designs, designs_from_file
from crankopt.optimize.execution.driver import Setup
from crankopt.optimize.experiments.listed_designs import check_size, identity_of, run_designs, space_of
from crankopt.optimize.results.stored_run import StoredRun
from crankopt.optimize.sampling import latin_hypercube, sobol_points
from crankopt.optimize.space import Designs, Space, size_of
from crankopt.store.folder import earlier_records

DesignList = str | os.PathLike[str] | Mapping[str, Any]

_USUAL_POINTS = {1: 101, 2: 31, 3: 11}  # per variable, by their number; more of them get a Sobol sample
_USUAL_SAMPLE = 1024


@dataclass(frozen=True)
class Sampling:
    """How a sweep's designs are chosen: by one of the first four, or else as suits the number of variables."""

    grid: int | Sequence[int] | None = None  # points for every variable, or for each
    lhs: int | None = None  # the size of a Latin hypercube
    sobol: int | None = None
    designs: DesignList | None = None
    vary: Sequence[str] = ()  # the variables that move, if not all


def run_sweep(study: Study, setup: Setup, sampling: Sampling, outputs: Sequence[str] = ()) -> StoredRun:
    method = _method_given(sampling)
    notes: list[str] = []
    if sampling.designs is not None:
        designs, notes = _listed(study, sampling.designs)
    else:
        space = space_of(study, sampling.vary)
        method = method or ("grid" if space.dimensions in _USUAL_POINTS else "sobol")
        designs = space.values(_points(space, method, sampling, study.search.seed))
        if method == "lhs":
            designs = _scipy_hypercube_to_resume(study, space, size_of(designs), setup.out, outputs) or designs
    run, places = run_designs(study, designs, "sweep", method, setup, outputs, notes)
    if repeats := len(places) - len(run.evaluations):
        setup.monitor.note(f"{repeats:,} of the {len(places):,} designs repeat others. Each is stored once.")
    return run


def _method_given(sampling: Sampling) -> str:
    """The name of the one way that is given, or "" for none."""
    given = [name for name in ("grid", "lhs", "sobol", "designs") if getattr(sampling, name) is not None]
    if given == ["designs"] and sampling.vary:  # a list says by its columns what varies
        given.append("vary")
    if len(given) > 1:
        raise InputError(Problem(" and ".join(given), "These do not go together.", "Give one of them."))
    return given[0] if given else ""


def _points(space: Space, method: str, sampling: Sampling, seed: int) -> np.ndarray:
    """The designs as points of the unit cube."""
    if method == "grid":
        return _grid(space, _USUAL_POINTS[space.dimensions] if sampling.grid is None else sampling.grid)
    size = sampling.lhs if method == "lhs" else sampling.sobol
    count = whole_number(method, _USUAL_SAMPLE if size is None else size, 1, limits.EVALUATIONS)
    sample = latin_hypercube if method == "lhs" else sobol_points
    return sample(count, space.dimensions, np.random.default_rng(seed))


def _listed(study: Study, designs: DesignList) -> tuple[Designs, list[str]]:
    if isinstance(designs, str | os.PathLike):
        rows, notes = designs_from_file(study, Path(designs))
    else:
        rows, notes = checked_designs(study, designs)
    check_size(size_of(rows), "Split the list.")
    if kept := [each.name for each in study.question.variables if each.name not in rows]:
        notes.append(f"The designs give no {', '.join(kept)}, so the value under [parameters] is used.")
    return rows, notes


def _grid(space: Space, grid: int | Sequence[int]) -> np.ndarray:
    """Both ends of every range are on the grid. The last variable changes fastest."""
    counts = list(grid) if isinstance(grid, Sequence) else [grid] * space.dimensions
    if len(counts) != space.dimensions:
        cause = f"There are {len(counts)} counts for the variables {', '.join(each.name for each in space.free)}."
        raise InputError(Problem("grid", cause, "Give one count for all, or one for each."))
    counts = [whole_number("grid", count, 2, limits.EVALUATIONS) for count in counts]
    # A variable in steps has no more points than steps.
    counts = [min(count, int(levels) or count) for count, levels in zip(counts, space.levels, strict=True)]
    check_size(math.prod(counts), "Use fewer points or variables, or a Sobol sample.")
    axes = [_axis(space, axis, count) for axis, count in enumerate(counts)]
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, space.dimensions)


def _axis(space: Space, axis: int, count: int) -> np.ndarray:
    """Evenly spaced positions along one axis, on its steps if it has any."""
    levels, variable = int(space.levels[axis]), space.free[axis]
    if not levels or (variable.log and count < levels):
        return np.linspace(0.0, 1.0, count)
    count = count if space.ordered[axis] else levels  # no text lies between two others
    return space.at_level(axis, np.rint(np.linspace(0, levels - 1, count)))


def _scipy_hypercube_to_resume(
    study: Study, space: Space, count: int, out: Path | None, outputs: Sequence[str]
) -> Designs | None:
    """Compatibility: the designs of SciPy's Latin hypercube, if a folder of this very sweep was begun with them.

    The first release took its points from SciPy, and a folder's fingerprint holds its designs.
    """
    records = [record for record in earlier_records(study, "sweep", out) if record.algorithm == "lhs"]
    if not records:
        return None
    from scipy.stats import qmc

    engine = qmc.LatinHypercube(space.dimensions, rng=np.random.default_rng(study.search.seed))
    designs = space.values(engine.random(count))
    identity = identity_of(study, designs, "sweep", outputs)
    return designs if any(identity.matches(record) for record in records) else None
