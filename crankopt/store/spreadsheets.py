"""Tables for spreadsheets, in which a text such as `=1+1` stays a text."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from crankopt.store.atomic import write_output

SheetRows = Iterable[Sequence[Any]]

# Characters that XML forbids, and with which Excel would call the file corrupt.
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")

# A column is as wide as the texts in its first rows, in characters.
_ROWS_FOR_WIDTH = 200
_NARROWEST, _WIDEST, _PADDING = 10, 70, 3


def as_text(cell: Any) -> Any:
    """A CSV cell that no spreadsheet takes for a formula."""
    return "'" + cell if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def write_csv(path: Path, rows: SheetRows) -> None:
    text = io.StringIO()
    csv.writer(text).writerows([as_text(_present(cell)) for cell in row] for row in rows)
    # Without the mark, Excel reads UTF-8 in the local code page.
    write_output(path, text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig"))


def write_xlsx(path: Path, sheets: Mapping[str, SheetRows]) -> None:
    """The first row of each sheet is its heading."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def written(sheet: Any, value: Any, font: Any) -> Any:
        if not isinstance(value, str):
            return _present(value)
        cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub(" ", value))
        cell.data_type, cell.quotePrefix = "s", as_text(value) != value
        if font:
            cell.font = font
        return cell

    book = Workbook(write_only=True)
    for name, table in sheets.items():
        sheet, rows = book.create_sheet(name), list(table)
        sheet.freeze_panes = "A2"
        for position in range(max(map(len, rows), default=0)):
            texts = [
                cell for row in rows[:_ROWS_FOR_WIDTH] for cell in row[position : position + 1] if isinstance(cell, str)
            ]
            width = min(max([_NARROWEST, *map(len, texts)]) + _PADDING, _WIDEST)
            sheet.column_dimensions[get_column_letter(position + 1)].width = width
        for number, row in enumerate(rows):
            sheet.append([written(sheet, value, None if number else Font(bold=True)) for value in row])
    file = io.BytesIO()
    book.save(file)
    write_output(path, file.getvalue())


def _present(cell: Any) -> Any:
    """A spreadsheet has no NaN or infinity, so their cells stay empty."""
    return None if isinstance(cell, float) and not math.isfinite(cell) else cell
