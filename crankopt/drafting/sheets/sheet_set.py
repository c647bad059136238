"""All the sheets of a package, in order: data sheet, layout, parts."""

import re
from collections import Counter

from crankopt.drafting.rounding.as_drawn import AsDrawn
from crankopt.drafting.sheets.data_sheet import data_pages
from crankopt.drafting.sheets.frame import SheetStyle, framed
from crankopt.drafting.sheets.layout_sheet import layout_page
from crankopt.drafting.sheets.marks import Sheet
from crankopt.drafting.sheets.part_sheet import part_page
from crankopt.drafting.wording import NEVER_CHECKED, PRELIMINARY, in_sheet_units, part_notes
from crankopt.models.kinds import MASS


def file_stem(item: int, name: str) -> str:
    """Letters and digits of any script, and nothing that a path could use. The number keeps it unique and legal."""
    safe = re.sub(r"[^\w-]+", "_", name).strip("_")[:60]
    return f"{item:02}-{safe or 'part'}"


def sheets(result: AsDrawn, heading: SheetStyle, chosen: str) -> list[Sheet]:
    assembly, parts = result.drawn.assembly, result.drawn.parts
    quantities = Counter(placed.part.name for placed in assembly.placed) if assembly else Counter()

    def parts_list(first_sheet: int) -> list[list[str]]:
        return [
            [
                str(item),
                part.name,
                str(quantities[part.name]),
                part.material.name,
                in_sheet_units(result, MASS, part.mass),
                str(first_sheet + item - 1),
            ]
            for item, part in enumerate(parts, 1)
        ]

    pages = data_pages(result, heading, chosen, parts_list(3))
    rows = parts_list(len(pages) + 2)
    pages = pages if len(pages) == 1 else data_pages(result, heading, chosen, rows)
    if assembly and parts:
        unchecked = f"Each part's sheet says what was checked for strength. Not checked in any: {NEVER_CHECKED}."
        notes = [PRELIMINARY, unchecked, *assembly.notes[:6]]
        total = in_sheet_units(result, MASS, sum(placed.part.mass for placed in assembly.placed))
        materials = {part.material.name for part in parts}
        material = materials.pop() if len(materials) == 1 else "see parts list"
        pages.append(layout_page(assembly, heading, rows, notes)._replace(mass=total, material=material))
    for item, (part, row) in enumerate(zip(parts, rows, strict=True), 1):
        page = part_page(part, heading, part_notes(result, part))
        pages.append(page._replace(name=file_stem(item, part.name), item=f"{item:02}", quantity=row[2], mass=row[4]))
    return [framed(page, heading, number, len(pages)) for number, page in enumerate(pages, 1)]
