"""`crankopt.sweep`, `crankopt.sensitivity` and `crankopt.tolerance`."""

import threading
from collections.abc import Callable, Sequence
from typing import NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from crankopt.api.experiments import sensitivity_of, sweep_study, tolerance_of
from crankopt.api.public.runs import Run, as_list
from crankopt.api.public.study import AnyStudy, source_of
from crankopt.api.setup import setup_for
from crankopt.api.sources import Place
from crankopt.monitor import Progress
from crankopt.optimize.experiments.sweep import DesignList, Sampling
from crankopt.optimize.results.pick import How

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
    study: AnyStudy,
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
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> Run:
    """Solve a `grid` of so many points per variable, a Latin hypercube or Sobol sample of a given size, or `designs`.

    `designs` is a table file, or a DataFrame or dict of SI columns. Only the variables in `vary` move, if it is given.
    `outputs` are those that sweep.png shows. The other arguments are those of `crankopt.run`.
    """
    setup = setup_for(out, jobs, cluster, progress, cancel)
    sampling = Sampling(grid, lhs, sobol, designs, as_list(vary))
    return Run(sweep_study(source_of(study), setup, sampling, outputs=as_list(outputs), seed=seed).findings.run)


def sensitivity(
    study: AnyStudy,
    out: Place | None = None,
    *,
    samples: int = 1024,
    vary: Names = (),
    outputs: Names = (),
    seed: int | None = None,
    jobs: int | None = None,
    cluster: str | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> Sensitivity:
    """Sobol indices of the outputs over the variables' ranges, from samples × (variables + 2) designs."""
    setup = setup_for(out, jobs, cluster, progress, cancel)
    found, figure, _ = sensitivity_of(
        source_of(study), setup, samples=samples, vary=as_list(vary), outputs=as_list(outputs), seed=seed
    )
    return Sensitivity(found.indices, figure, Run(found.run))


def tolerance(
    source: AnyStudy | Run,
    out: Place | None = None,
    *,
    pick: How | None = None,
    samples: int = 4096,
    outputs: Names = (),
    seed: int | None = None,
    jobs: int | None = None,
    cluster: str | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> Tolerance:
    """The scatter within [tolerances] of the design in a study, or of the one to `pick` from a run."""
    setup = setup_for(out, jobs, cluster, progress, cancel)
    given = source.folder if isinstance(source, Run) else source_of(source)
    made, figure, _ = tolerance_of(given, setup, samples=samples, how=pick, outputs=as_list(outputs), seed=seed)
    passing = made.passing
    return Tolerance(passing.share, (passing.low, passing.high), made.statistics, figure, Run(made.run))
