"""Search a study for its best designs, and write the report."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from crankopt.api.notes import note
from crankopt.api.report import report_runs
from crankopt.api.sources import StudyLike, open_study, with_settings
from crankopt.inputs.study.checked import Study
from crankopt.optimize.algorithms import Stop
from crankopt.optimize.execution.driver import Setup
from crankopt.optimize.results.cautions import front_cautions
from crankopt.optimize.results.stored_run import StoredRun
from crankopt.optimize.search import run_search
from crankopt.text import percent


class Searched(NamedTuple):
    study: Study
    run: StoredRun
    report: Path | None = None  # once it is written

    @property
    def early_end(self) -> str:
        """Why the search ended before its budget was used, or "" if it did not."""
        return "" if self.run.record.stop == Stop.BUDGET else Stop(self.run.record.stop).meaning


def search_study(
    given: StudyLike,
    setup: Setup,
    *,
    seed: int | None = None,
    evaluations: int | None = None,
    report: bool = True,
    on_result: Callable[[Searched], None] | None = None,
) -> Searched:
    """`seed` and `evaluations` replace those of [search]. The same study resumes its folder."""
    study = with_settings(open_study(given), seed, evaluations)
    with setup.result_first() as setup:
        searched = Searched(study, run_search(study, setup))
        if on_result:
            on_result(searched)
        for each in front_cautions(searched.run, study):
            several = len(searched.run.front) > 1
            where = f"For {percent(each.share)} of the front, such as" if several else "For"
            note(f"{where} {each.design}: {each.sentence}")
        if report:
            with setup.saving():
                searched = searched._replace(report=report_runs([searched.run], study=study))
    return searched
