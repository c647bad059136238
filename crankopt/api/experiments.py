"""`crankopt.sweep`, `crankopt.sensitivity` and `crankopt.tolerance`. Each is stored like a run, with its figure."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from crankopt.api.runs import Place, Run, setup_for
from crankopt.inputs.study.reader import read_study
from crankopt.optimize.execution.driver import with_settings
from crankopt.optimize.experiments.listed_designs import outputs_to_show
from crankopt.optimize.experiments.sensitivity import run_sensitivity
from crankopt.optimize.experiments.sweep import DesignList, run_sweep
from crankopt.optimize.experiments.tolerance import design_in, run_tolerance
from crankopt.optimize.results.pick import How
from crankopt.optimize.results.stored_run import StoredRun
from crankopt.report.figures.experiments import save_with_run, sensitivity_figure, sweep_figure, tolerance_figure

Names = str | Sequence[str]


class Sensitivity(NamedTuple):
    indices: pd.DataFrame  # a row for each output and variable
    figure: Figure
    run: Run


class Tolerance(NamedTuple):
    probability: float  # that a made design works and meets every constraint
    interval: tuple[float, float]  # 95 %
    statistics: pd.DataFrame  # a row for each output, in SI
    figure: Figure
    run: Run


def sweep(
    study: Place,
    out: Place | None = None,
    *,
    grid: int | Sequence[int] | None = None,
    lhs: int | None = None,
    sobol: int | None = None,
    designs: DesignList | pd.DataFrame | None = None,
    vary: Names = (),
    outputs: Names = (),
    seed: int | None = None,
    jobs: int | None = None,
    cluster: str | None = None,
) -> Run:
    """Solve a `grid` of so many points per variable, a Latin hypercube or Sobol sample of a given size, or `designs`.

    `designs` is a table file, or a DataFrame or dict of SI columns. Only the variables in `vary` move, if it is given.
    `outputs` are those that sweep.png shows.
    """
    checked = with_settings(read_study(Path(study)), seed)
    named = _names(outputs)
    setup = setup_for(out, jobs, cluster)
    stored = run_sweep(
        checked, setup, grid=grid, lhs=lhs, sobol=sobol, designs=designs, vary=_names(vary), outputs=named
    )
    return _with_figure(stored, sweep_figure(stored, outputs_to_show(checked, stored, named)))


def sensitivity(
    study: Place,
    out: Place | None = None,
    *,
    samples: int = 1024,
    vary: Names = (),
    outputs: Names = (),
    seed: int | None = None,
    jobs: int | None = None,
    cluster: str | None = None,
) -> Sensitivity:
    """Sobol indices of the outputs over the variables' ranges, from samples × (variables + 2) designs."""
    checked, setup = with_settings(read_study(Path(study)), seed), setup_for(out, jobs, cluster)
    stored, indices = run_sensitivity(checked, setup, samples=samples, outputs=_names(outputs), vary=_names(vary))
    figure = sensitivity_figure(stored.question, indices)
    return Sensitivity(indices, figure, _with_figure(stored, figure))


def tolerance(
    source: Place | Run,
    out: Place | None = None,
    *,
    pick: How | None = None,
    samples: int = 4096,
    outputs: Names = (),
    seed: int | None = None,
    jobs: int | None = None,
    cluster: str | None = None,
) -> Tolerance:
    """The scatter within [tolerances] of the design in a study file, or of the one to `pick` from a run."""
    checked = with_settings(design_in(source.folder if isinstance(source, Run) else Path(source), pick), seed)
    scatter = run_tolerance(checked, setup_for(out, jobs, cluster), samples=samples, outputs=_names(outputs))
    figure, (share, low, high, *_) = tolerance_figure(scatter), scatter.passing
    return Tolerance(share, (low, high), scatter.statistics, figure, _with_figure(scatter.run, figure))


def _names(names: Names) -> Sequence[str]:
    return [names] if isinstance(names, str) else list(names)


def _with_figure(stored: StoredRun, figure: Figure) -> Run:
    save_with_run(figure, stored)
    return Run(stored)
