"""`crankopt.run` and `crankopt.load`, and the `Run` that they return."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from crankopt.optimize.results.pick import How, pick
from crankopt.optimize.results.stored_run import StoredRun, open_run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from crankopt.drafting.package import Package
    from crankopt.optimize.execution.driver import Setup

Place = str | os.PathLike[str]


class Run:
    """The results in a run folder, as they were when it was opened. All values are SI."""

    def __init__(self, stored: StoredRun) -> None:
        self._stored = replace(stored, folder=stored.folder.absolute())

    @property
    def folder(self) -> Path:
        return self._stored.folder

    @property
    def evaluations(self) -> pd.DataFrame:
        """Every design tried, in order."""
        return self._stored.evaluations

    @property
    def front(self) -> pd.DataFrame:
        """The feasible designs that no other beats in every objective."""
        return self._stored.front

    @property
    def baseline(self) -> pd.Series | None:
        """The design in the study's [parameters], if it is complete."""
        return self._stored.baseline

    def pick(self, how: How = "knee", where: str | Sequence[str] = ()) -> pd.Series:
        """One design: "knee", "min:NAME", "max:NAME", its number, or weights by objective.

        `where` first narrows the front, as in "added_mass < 80 kg".
        """
        from crankopt.optimize.results.filters import matching

        question = self._stored.question
        front = self.front[matching(question, self.front, [where] if isinstance(where, str) else where)]
        return pd.Series(pick(question, front, how, lambda: self.evaluations))

    def plot(self, x: str | None = None, y: str | None = None, color: str | None = None) -> "Figure":
        """The front as a matplotlib figure, by default over the objectives."""
        from crankopt.report.figures.front import front_figure

        return front_figure(self._stored, x, y, color)

    def report(self, path: Place | None = None) -> Path:
        """Write the page for exploring the front, by default as report.html in the run folder."""
        from crankopt.report.html.page import write_report

        return write_report([self._stored], None if path is None else Path(path))

    def draft(self, pick: How = "knee", out: Place | None = None, step: bool | None = None) -> "Package":
        """Write the drawing package of a design. If the study names a Python file, that file is run."""
        from crankopt.api.draft import draft_run

        return draft_run(self._stored, pick, None if out is None else Path(out), step)

    def __repr__(self) -> str:
        sizes = f"{len(self.evaluations):,} evaluations, {len(self.front):,} on the front"
        return f"<{type(self).__name__} {str(self.folder)!r}: {self._stored.record.state}, {sizes}>"

    def _repr_html_(self) -> str:
        from crankopt.report.notebook import notebook_html

        return notebook_html(self._stored)


def run(
    study: Place,
    out: Place | None = None,
    *,
    seed: int | None = None,
    evaluations: int | None = None,
    jobs: int | None = None,
    report: bool = True,
    cluster: str | None = None,
) -> Run:
    """Search a study for its best designs, into the folder `out` or results/<name>. The same study resumes its folder.

    `seed` and `evaluations` replace those of [search]. `jobs` is the number of cores, by default all.
    `cluster` is the address of a Dask scheduler. With nothing feasible, the front is empty.
    """
    from crankopt.inputs.study.reader import read_study
    from crankopt.optimize.execution.driver import with_settings
    from crankopt.optimize.search import run_search

    checked = with_settings(read_study(Path(study)), seed, evaluations)
    stored = run_search(checked, setup_for(out, jobs, cluster))
    if report:
        from crankopt.report.html.page import write_report

        write_report([stored], study=checked)
    return Run(stored)


def load(folder: Place) -> Run:
    """Open a run folder, also one that is still being written. Nothing in it is executed."""
    return Run(open_run(Path(folder)))


def setup_for(out: Place | None, jobs: int | None, cluster: str | None) -> "Setup":
    from crankopt.optimize.execution.driver import Listener, Setup

    class Warner(Listener):
        def warn(self, text: str) -> None:
            warnings.warn(text, stacklevel=2)

    return Setup(None if out is None else Path(out), jobs, cluster, Warner())
