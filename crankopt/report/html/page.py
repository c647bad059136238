"""Write report.html: one file that holds its data, its scripts and BokehJS, and asks the network for nothing.

The page's own scripts drive BokehJS. Importing bokeh's Python side would take longer than all the rest.
"""

import json
from collections.abc import Sequence
from dataclasses import replace
from html import escape
from importlib.util import find_spec
from pathlib import Path
from string import Template

from crankopt.errors import InputError, Problem
from crankopt.inputs.study.checked import Study
from crankopt.locked_files import reading
from crankopt.optimize.results.stored_run import StoredRun
from crankopt.report.html.data import page_data, run_labels
from crankopt.report.summary import answered, asked, facts
from crankopt.store.atomic import write_output
from crankopt.text import typeset

MOST_RUNS = 8  # as many as there are colours to tell apart

_ASSETS = Path(__file__).with_name("assets")
# They are joined into one script, in this order.
_SCRIPTS = (
    "text",
    "designs",
    "state",
    "plots",
    "filters",
    "scatter",
    "parallel",
    "table",
    "charts",
    "mechanism",
    "chosen",
    "trust",
    "main",
)


def write_report(runs: Sequence[StoredRun], path: Path | None = None, *, study: Study | None = None) -> Path:
    """Write the page, by default into the first run's folder. `study` saves reading that run's study again."""
    if len(runs) > MOST_RUNS:
        raise InputError(Problem("", f"A report overlays at most {MOST_RUNS} runs.", "Name fewer."))
    path = path or runs[0].folder / "report.html"
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(Problem(str(path), "This is not the name of a web page.", "End it with .html."))
    runs = [_without_objectives(run) if run.record.kind == "tolerance" else run for run in runs]
    # With no "<" in it, no text in the data can close the element that holds it.
    data = json.dumps(page_data(runs, study), separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    titles = " / ".join(dict.fromkeys(run.question.title for run in runs))
    page = Template(_read(_ASSETS / "page.html")).substitute(
        title=escape(titles),
        facts=escape(facts(runs[0]) if len(runs) == 1 else f"{len(runs)} runs"),
        opening=_opening(runs),
        version=escape(runs[0].record.versions.get("crankopt", "")),
        style=_read(_ASSETS / "page.css"),
        data=data,
        bokeh=_bokeh_js(),
        scripts="\n".join(_read(_ASSETS / f"{name}.js") for name in _SCRIPTS),
    )
    write_output(path, page.encode("utf-8", "replace"))
    return path


def _without_objectives(run: StoredRun) -> StoredRun:
    """The samples of one design as made are no choice of designs, so none of them is the best."""
    record = replace(run.record, question=replace(run.question, objectives=()))
    return replace(run, record=record, front=run.evaluations[run.evaluations["feasible"]])


def _opening(runs: Sequence[StoredRun]) -> str:
    """The question and its answer as plain HTML, so that even a mail preview without scripts shows them."""
    parts = []
    last_question = ""
    for position, (run, label) in enumerate(zip(runs, run_labels(runs), strict=True)):
        if (question := asked(run.question)) != last_question:
            parts.append(f'<p class="question">{escape(typeset(question))}</p>')
        last_question = question
        finding, support = (escape(typeset(text)) for text in answered(run))
        name = f'<span class="run" title="{escape(facts(run))}">{escape(label)}</span> ' if len(runs) > 1 else ""
        mood = "" if len(run.front) else " none"
        parts.append(f'<p class="answer{mood}" data-run="{position}">{name}<strong>{finding}</strong> {support}</p>')
    return "\n".join(parts)


def _bokeh_js() -> str:
    """From bokeh's own files, which are found without importing it."""
    spec = find_spec("bokeh")
    if spec is None or spec.origin is None:
        raise InputError(Problem("", "The report needs bokeh, which is not installed.", "Run: pip install bokeh"))
    folder = Path(spec.origin).parent / "server" / "static" / "js"
    return "\n".join(_read(folder / name) for name in ("bokeh.min.js", "bokeh-api.min.js"))


def _read(path: Path) -> str:
    return reading(path, lambda: path.read_text(encoding="utf-8"))
