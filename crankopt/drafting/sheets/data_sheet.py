"""The data sheet: what was chosen against what is drawn, the margins, the yield and what was not checked."""

import math
from collections.abc import Iterable, Sequence

from crankopt.drafting.rounding.as_drawn import AsDrawn
from crankopt.drafting.sheets.frame import Page, SheetStyle
from crankopt.drafting.sheets.layout_sheet import PARTS_LIST
from crankopt.drafting.sheets.tables import Flow, SheetColumn
from crankopt.drafting.wording import PRELIMINARY, amount, change, margin, strength, verdict, yield_sentence
from crankopt.models.contract import Status
from crankopt.text import Unit, typeset

_MOST_OUTPUTS = 80


def data_pages(result: AsDrawn, heading: SheetStyle, chosen: str, parts: Sequence[Sequence[str]]) -> list[Page]:
    """`chosen` is what to call the design before rounding."""
    question, workshop = result.study.question, result.workshop
    flow = Flow(heading.room([PRELIMINARY]))
    flow.heading(heading.block.title, 5)
    for sentence in (verdict(result), *result.remarks):
        flow.paragraph(typeset(sentence))

    def compare(title: str, names: Iterable[str]) -> None:
        columns = [
            SheetColumn("", 0.42),
            SheetColumn(chosen, 0.16, "r"),
            SheetColumn("As drawn", 0.16, "r"),
            SheetColumn("Unit", 0.14),
        ]
        if rows := [_compared(result, name) for name in names]:
            flow.heading(title)
            flow.table([*columns, SheetColumn("Change", 0.12, "r")], rows)

    objectives = [each.name for each in question.objectives]
    compare("Objectives", objectives)
    if question.constraints and result.solution.status is Status.OK:
        flow.heading("Constraints")
        _constraints(flow, result, chosen)
    flow.heading("Yield")
    flow.paragraph(yield_sentence(result))
    if result.made:
        flow.paragraph(
            "Sizes scatter independently; a tolerance is three standard deviations. Any scatter under the study's "
            "[tolerances] is included. Density and errors of form are not."
        )
    compare("Variables", workshop.variables)
    changed = [
        name
        for name, value in result.drawn.design.items()
        if name not in workshop.variables
        and isinstance(value, float | str)
        and not _same(value, workshop.wanted.get(name))
    ]
    compare("Other parameters that the shapes set", changed)
    if parts:
        flow.heading("Parts")
        flow.table(PARTS_LIST, parts)
    flow.heading("Strength")
    for sentence in (*strength(result), *(result.drawn.assembly.notes if result.drawn.assembly else ())):
        flow.paragraph(sentence)
    listed = {*objectives, *workshop.variables, *changed, *(each.name for each in question.constraints)}
    others = [name for name in question.columns if name not in listed]
    compare("Other outputs", others[:_MOST_OUTPUTS])
    if len(others) > _MOST_OUTPUTS:
        flow.paragraph(f"{len(others) - _MOST_OUTPUTS} more are in parameters.xlsx.")
    return [Page("", "Data sheet", "Data sheet", marks, [PRELIMINARY], "DS") for marks in flow.pages]


def _same(value: float | str, before: object) -> bool:
    return (
        math.isclose(value, before, rel_tol=1e-9)
        if isinstance(value, float) and isinstance(before, float)
        else value == before
    )


def _compared(result: AsDrawn, name: str) -> list[str]:
    before, after = result.wanted.values.get(name), result.solution.values.get(name)
    unit = Unit("", 1.0) if isinstance(after, str) else result.workshop.unit(name)
    return [name, unit.figure(before, 5), unit.figure(after, 5), typeset(unit.text), change(before, after)]


def _constraints(flow: Flow, result: AsDrawn, chosen: str) -> None:
    columns = [
        SheetColumn("", 0.29),
        SheetColumn("Limit", 0.19, "r"),
        SheetColumn(chosen, 0.12, "r"),
        SheetColumn("As drawn", 0.12, "r"),
        SheetColumn("Margin", 0.16, "r"),
        SheetColumn("Made past it", 0.12, "r"),
    ]
    rows = []
    for constraint, excess in zip(result.study.question.constraints, result.solution.excesses, strict=True):
        name, unit = constraint.name, result.workshop.unit(constraint.name)
        limit = f"{'≤' if constraint.side == 'max' else '≥'} {amount(unit, constraint.limit)}"
        values = (unit.figure(each.values[name], 5) for each in (result.wanted, result.solution))
        past = f"{100 * result.made.broken[constraint]:.3g} %" if result.made else "-"
        rows.append([name, limit, *values, margin(excess), past])
    flow.table(columns, rows)
