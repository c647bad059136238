"""All the sheets of a package, in order: data sheet, layout, parts."""

import re
from collections import Counter

from crankopt.drafting.rounding.as_drawn import AsDrawn
from crankopt.drafting.sheets.data_sheet import data_pages
from crankopt.drafting.sheets.frame import Page, SheetStyle, framed
from crankopt.drafting.sheets.layout_sheet import PartsRow, layout_page
from crankopt.drafting.sheets.marks import Sheet
from crankopt.drafting.sheets.part_sheet import part_page
from crankopt.drafting.wording import NEVER_CHECKED, PRELIMINARY, in_sheet_units, part_notes
from crankopt.models.kinds import MASS
from crankopt.models.parts.contract import Assembly

_LONGEST_STEM = 60  # characters: a Windows path is short
_MOST_LAYOUT_NOTES = 6  # of the assembly's; the data sheet has them all


def file_stem(item: int, name: str) -> str:
    """Letters and digits of any script, and nothing that a path could use. The number keeps it unique and legal."""
    safe = re.sub(r"[^\w-]+", "_", name).strip("_")[:_LONGEST_STEM]
    return f"{item:02}-{safe or 'part'}"


def sheets(result: AsDrawn, style: SheetStyle, chosen: str) -> list[Sheet]:
    """`chosen` is what to call the design before rounding."""
    # The data sheet lists the parts' sheet numbers, which depend on its own length. Most take one page.
    rows = _parts_rows(result, data_sheets=1)
    pages = data_pages(result, style, chosen, rows)
    if len(pages) > 1:
        rows = _parts_rows(result, data_sheets=len(pages))
        pages = data_pages(result, style, chosen, rows)

    assembly, parts = result.drawn.assembly, result.drawn.parts
    if assembly and parts:
        pages.append(_layout(result, assembly, style, rows))
    for item, (part, row) in enumerate(zip(parts, rows, strict=True), 1):
        page = part_page(part, style, part_notes(result, part))
        name = file_stem(item, part.name)
        pages.append(page._replace(name=name, item=f"{item:02}", quantity=row.quantity, mass=row.mass))
    return [framed(page, style, number, len(pages)) for number, page in enumerate(pages, 1)]


def _parts_rows(result: AsDrawn, data_sheets: int) -> list[PartsRow]:
    assembly = result.drawn.assembly
    if assembly is None:
        return []
    quantities = Counter(placed.part.name for placed in assembly.placed)
    layout_sheet = data_sheets + 1
    return [
        PartsRow(
            item=str(item),
            part=part.name,
            quantity=str(quantities[part.name]),
            material=part.material.name,
            mass=in_sheet_units(result, MASS, part.mass),
            sheet=str(layout_sheet + item),
        )
        for item, part in enumerate(assembly.parts, 1)
    ]


def _layout(result: AsDrawn, assembly: Assembly, style: SheetStyle, rows: list[PartsRow]) -> Page:
    unchecked = f"Each part's sheet says what was checked for strength. Not checked in any: {NEVER_CHECKED}."
    notes = [PRELIMINARY, unchecked, *assembly.notes[:_MOST_LAYOUT_NOTES]]
    total = in_sheet_units(result, MASS, sum(placed.part.mass for placed in assembly.placed))
    materials = {part.material.name for part in assembly.parts}
    material = materials.pop() if len(materials) == 1 else "see parts list"
    return layout_page(assembly, style, rows, notes)._replace(mass=total, material=material)
