"""A run as a notebook shows it: the question, the answer, the front, and its ends and knee."""

import base64
from html import escape

from crankopt.optimize.results.pick import landmarks, row_at
from crankopt.optimize.results.stored_run import StoredRun
from crankopt.optimize.results.verdicts import asked_about
from crankopt.report.figures.front import front_figure
from crankopt.report.summary import answered, asked, facts
from crankopt.text import counted, typeset

_MOST_LINES = 30  # of the table, which stands beside the picture


def notebook_html(run: StoredRun) -> str:
    finding, support = (escape(typeset(text)) for text in answered(run))
    return (
        f"<h4>{escape(run.question.title)}</h4>"
        f"<p><small>{escape(facts(run))} · {counted(len(run.front), 'design')} on the front</small></p>"
        f"<p>{escape(typeset(asked(run.question)))}</p><p><b>{finding}</b> {support}</p>"
        '<div style="display:flex;flex-wrap:wrap;gap:1.5em;align-items:flex-start">'
        f"{_picture(run) + _table(run) if len(run.evaluations) else ''}</div>"
    )


def _picture(run: StoredRun) -> str:
    image = base64.b64encode(front_figure(run)._repr_png_()).decode()
    return f'<img alt="The front" width="480" src="data:image/png;base64,{image}">'


def _table(run: StoredRun) -> str:
    question = run.question
    designs = landmarks(question, run.front) if len(run.front) else {"nearest": row_at(run.nearest(1), 0)}
    if run.baseline is not None:
        designs["baseline"] = dict(run.baseline)
    if not designs:
        return ""
    lines = [["design", "", *(str(row["design"]) if row["design"] >= 0 else "-" for row in designs.values())]]
    for name in asked_about(question):
        unit = question.columns[name].shown
        lines.append([name, typeset(unit.text), *(unit.figure(row[name]) for row in designs.values())])
    head = "".join(f"<th>{escape(label)}</th>" for label in ("", "", *designs))
    body = "".join(f"<tr>{''.join(f'<td>{escape(cell)}</td>' for cell in line)}</tr>" for line in lines[:_MOST_LINES])
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
