"""The data sheet: what was chosen against what is drawn, the margins, the yield and what was not checked."""

import math
from collections.abc import Iterable, Sequence

from crankopt.drafting.rounding.as_drawn import AsDrawn
from crankopt.drafting.sheets.frame import Page, SheetStyle
from crankopt.drafting.sheets.layout_sheet import PARTS_LIST, PartsRow
from crankopt.drafting.sheets.marks import LARGE_LETTERS
from crankopt.drafting.sheets.tables import Flow, SheetColumn
from crankopt.drafting.wording import PRELIMINARY, amount, change, margin, strength, verdict, yield_sentence
from crankopt.models.contract import Status
from crankopt.text import Unit, typeset

_MOST_OUTPUTS = 80  # besides objectives and constraints; the workbook has them all


def data_pages(result: AsDrawn, style: SheetStyle, chosen: str, parts: Sequence[PartsRow]) -> list[Page]:
    """`chosen` is what to call the design before rounding."""
    question, workshop = result.study.question, result.workshop
    flow = Flow(style.room([PRELIMINARY]))
    flow.heading(style.block.title, LARGE_LETTERS)
    for sentence in (verdict(result), *result.remarks):
        flow.paragraph(typeset(sentence))
    if result.cautions:
        flow.heading("Assumptions that fail")
        for sentence in result.cautions:
            flow.paragraph(typeset(sentence))

    objectives = [each.name for each in question.objectives]
    changed = _set_by_shapes(result)
    _comparison(flow, result, chosen, "Objectives", objectives)
    if question.constraints and result.solution.status is Status.OK:
        _constraints(flow, result, chosen)
    _yield(flow, result)
    _comparison(flow, result, chosen, "Variables", workshop.variables)
    _comparison(flow, result, chosen, "Other parameters that the shapes set", changed)
    if parts:
        flow.heading("Parts")
        flow.table(PARTS_LIST, parts)
    _strength(flow, result)

    listed = {*objectives, *workshop.variables, *changed, *(each.name for each in question.constraints)}
    others = [name for name in question.columns if name not in listed]
    _comparison(flow, result, chosen, "Other outputs", others[:_MOST_OUTPUTS])
    if len(others) > _MOST_OUTPUTS:
        flow.paragraph(f"{len(others) - _MOST_OUTPUTS} more are in parameters.xlsx.")
    return [Page("", "Data sheet", "Data sheet", marks, [PRELIMINARY], "DS") for marks in flow.pages]


def _set_by_shapes(result: AsDrawn) -> list[str]:
    """The parameters, other than variables, that are new or changed in the drawn design."""
    workshop = result.workshop
    return [
        name
        for name, value in result.drawn.design.items()
        if name not in workshop.variables
        and isinstance(value, float | str)
        and not _same(value, workshop.wanted.get(name))
    ]


def _same(value: float | str, before: object) -> bool:
    if isinstance(value, float) and isinstance(before, float):
        return math.isclose(value, before)
    return value == before


def _comparison(flow: Flow, result: AsDrawn, chosen: str, title: str, names: Iterable[str]) -> None:
    """A table of values before and after rounding, or nothing if there are no names."""
    columns = [
        SheetColumn("", 0.42),
        SheetColumn(chosen, 0.16, "right"),
        SheetColumn("As drawn", 0.16, "right"),
        SheetColumn("Unit", 0.14),
        SheetColumn("Change", 0.12, "right"),
    ]
    if rows := [_compared(result, name) for name in names]:
        flow.heading(title)
        flow.table(columns, rows)


def _compared(result: AsDrawn, name: str) -> list[str]:
    before, after = result.wanted.values.get(name), result.solution.values.get(name)
    unit = Unit("", 1.0) if isinstance(after, str) else result.workshop.unit(name)
    return [name, unit.figure(before, 5), unit.figure(after, 5), typeset(unit.text), change(before, after)]


def _yield(flow: Flow, result: AsDrawn) -> None:
    flow.heading("Yield")
    flow.paragraph(yield_sentence(result))
    if result.made:
        flow.paragraph(
            "Sizes scatter independently; a tolerance is three standard deviations. Any scatter under the study's "
            "[tolerances] is included. Density and errors of form are not."
        )


def _strength(flow: Flow, result: AsDrawn) -> None:
    flow.heading("Strength")
    sentences = strength(result)
    if result.drawn.assembly:
        sentences += result.drawn.assembly.notes
    for sentence in sentences:
        flow.paragraph(sentence)


def _constraints(flow: Flow, result: AsDrawn, chosen: str) -> None:
    columns = [
        SheetColumn("", 0.29),
        SheetColumn("Limit", 0.19, "right"),
        SheetColumn(chosen, 0.12, "right"),
        SheetColumn("As drawn", 0.12, "right"),
        SheetColumn("Margin", 0.16, "right"),
        SheetColumn("Made past it", 0.12, "right"),
    ]
    rows = []
    for constraint, excess in zip(result.study.question.constraints, result.solution.excesses, strict=True):
        name, unit = constraint.name, result.workshop.unit(constraint.name)
        limit = f"{'≤' if constraint.side == 'max' else '≥'} {amount(unit, constraint.limit)}"
        values = (unit.figure(each.values[name], 5) for each in (result.wanted, result.solution))
        past = f"{100 * result.made.broken[constraint]:.3g} %" if result.made else "-"
        rows.append([name, limit, *values, margin(excess), past])
    flow.heading("Constraints")
    flow.table(columns, rows)
