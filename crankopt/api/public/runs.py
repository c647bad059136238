"""`crankopt.run` and `crankopt.load`, and the `Run` that they return."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from crankopt.api.front import choose
from crankopt.api.public.study import AnyStudy, source_of
from crankopt.api.report import report_runs
from crankopt.api.sources import Place, open_folder
from crankopt.errors import NothingFeasible, Problem
from crankopt.monitor import Progress
from crankopt.optimize.results.pick import How
from crankopt.optimize.results.stored_run import StoredRun

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from crankopt.drafting.package import Package


class Run:
    """The results in a run folder, as they were when it was opened. All values are SI."""

    def __init__(self, stored: StoredRun) -> None:
        # Absolute, so that it stays right if the program changes its current folder.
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
        picked = choose(self._stored, where=as_list(where), how=how).picked
        if picked is None:
            fix = "Loosen any conditions, or name a design by its number."
            raise NothingFeasible(Problem(f"pick {how}", "There is no feasible design to choose from.", fix))
        return pd.Series(picked)

    def plot(self, x: str | None = None, y: str | None = None, color: str | None = None) -> "Figure":
        """The front as a matplotlib figure, by default over the objectives."""
        from crankopt.report.figures.front import front_figure

        return front_figure(self._stored, x, y, color)

    def report(self, path: Place | None = None) -> Path:
        """Write the page for exploring the front, by default as report.html in the run folder."""
        return report_runs([self._stored], path)

    def draft(
        self,
        pick: How = "knee",
        out: Place | None = None,
        step: bool | None = None,
        *,
        progress: Callable[[Progress], None] | None = None,
        cancel: threading.Event | None = None,
    ) -> "Package":
        """Write the drawing package of a design. If the study names a Python file, that file is run."""
        from crankopt.api.draft import draft_design

        return draft_design(self._stored, out, how=pick, step=step, progress=progress, cancel=cancel)

    def __repr__(self) -> str:
        sizes = f"{len(self.evaluations):,} evaluations, {len(self.front):,} on the front"
        return f"<{type(self).__name__} {str(self.folder)!r}: {self._stored.record.state}, {sizes}>"

    def _repr_html_(self) -> str:
        from crankopt.report.notebook import notebook_html

        return notebook_html(self._stored)


def run(
    study: AnyStudy,
    out: Place | None = None,
    *,
    seed: int | None = None,
    evaluations: int | None = None,
    jobs: int | None = None,
    report: bool = True,
    cluster: str | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> Run:
    """Search a study for its best designs, into the folder `out` or results/<name>. The same study resumes its folder.

    `study` is a file, the text of one, a dict or a `Study`. `seed` and `evaluations` replace those of [search].
    `jobs` is the number of cores, by default all. `cluster` is the address of a Dask scheduler.
    `progress` is called as designs are solved. Once the event `cancel` is set, the run stops and raises `Cancelled`.
    With nothing feasible, the front is empty.
    """
    from crankopt.api.search import search_study
    from crankopt.api.setup import setup_for

    setup = setup_for(out, jobs, cluster, progress, cancel)
    return Run(search_study(source_of(study), setup, seed=seed, evaluations=evaluations, report=report).run)


def load(folder: Place) -> Run:
    """Open a run folder, also one that is still being written. Nothing in it is executed."""
    return Run(open_folder(folder))


def as_list(texts: str | Sequence[str]) -> list[str]:
    """Where several texts may be given, one may stand by itself."""
    return [texts] if isinstance(texts, str) else list(texts)
