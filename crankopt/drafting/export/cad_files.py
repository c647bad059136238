"""Parameter files for CAD programs, and the same values as JSON and xlsx."""

import csv
import json
import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import chain, count
from pathlib import Path
from typing import Any, NamedTuple

from crankopt.drafting.rounding.as_drawn import AsDrawn
from crankopt.drafting.sheets.marks import printable
from crankopt.models.kinds import ANGLE, LENGTH, Kind
from crankopt.store.spreadsheets import as_text, write_xlsx
from crankopt.text import Unit

_DEGREE = Unit("deg", math.pi / 180)
_LONGEST_NAME = 60  # characters
# Russian and Kazakh letters in Latin ones, since a name has to be ASCII.
_LATIN = dict(
    zip(
        "абвгдежзийклмнопрстуфхцчшщъыьэюяәғқңөұүһі",
        "a,b,v,g,d,e,zh,z,i,i,k,l,m,n,o,p,r,s,t,u,f,kh,ts,ch,sh,shch,,y,,e,yu,ya,a,g,q,ng,o,u,u,h,i".split(","),  # noqa: SIM905
        strict=True,
    )
)
# Functions, units and constants in the programs' expressions. Those of up to three letters are caught by their length.
_KEYWORDS = {"mass", "sqrt", "ceil", "floor", "round", "sign", "inch", "foot", "thou", "slug", "grad", "true", "false"}


class CadParameter(NamedTuple):
    """One number for a CAD program."""

    name: str  # legal in all of them
    source: str  # our name for it
    value: float  # in its unit
    unit: str
    tolerance: float | None
    is_geometry: bool  # a length or an angle

    @property
    def figure(self) -> str:
        """Without an exponent, unless the number is extreme."""
        if 1e-4 < abs(self.value) < 1e12:
            return f"{self.value:.10f}".rstrip("0").rstrip(".")
        return f"{self.value:.10g}"

    @property
    def expression(self) -> str:
        """Only lengths and angles carry their unit: the programs do not share any other."""
        return f"{self.figure} {self.unit}" if self.is_geometry else self.figure

    @property
    def comment(self) -> str:
        return printable(self.source if self.is_geometry or not self.unit else f"{self.source} in {self.unit}")


def write_cad_files(folder: Path, result: AsDrawn, source: str, about: dict[str, Any]) -> None:
    """`source` says where the design is from, and `about` opens the JSON file."""
    entries = list(_entries(result))
    (folder / "parameters-solidworks.txt").write_bytes(_solidworks(entries).encode())
    _write_fusion(folder / "parameters-fusion.csv", entries)
    (folder / "parameters-freecad.FCMacro").write_bytes(_freecad(entries).encode())
    write_xlsx(folder / "parameters-kompas.xlsx", _kompas(entries, source))
    write_xlsx(folder / "parameters.xlsx", _workbook(result, entries))
    text = json.dumps(about | _record(result), indent=2, ensure_ascii=False, allow_nan=False)
    (folder / "parameters.json").write_bytes(text.encode(errors="replace"))


def _entries(result: AsDrawn) -> Iterator[CadParameter]:
    """Every size, then the variables that are none; of a model without shapes, all its numbers."""
    workshop, drawn = result.workshop, result.drawn
    found: dict[str, tuple[float, Kind, float | None]] = {
        name: (size, size.kind, size.tolerance or None) for name, size in drawn.shop.sizes.items()
    }
    for part in drawn.parts:
        if part.seat and part.seat.key_width and part.turns:
            found[f"{part.name}.keyway_width"] = part.seat.key_width, LENGTH, None
            found[f"{part.name}.keyway_depth"] = part.seat.key_depth, LENGTH, None
    for name, value in drawn.design.items():
        if isinstance(value, float) and (name in workshop.variables or not drawn.assembly):
            found.setdefault(name, (value, workshop.number(name).kind, None))
    geometry_units = {LENGTH.name: workshop.length_unit, ANGLE.name: _DEGREE}
    taken: set[str] = set()
    for name, (value, kind, tolerance) in found.items():
        unit = geometry_units.get(kind.name) or workshop.unit(name)
        yield CadParameter(
            name=_identifier(name, taken),
            source=name,
            value=_tidy(value / unit.scale),
            unit=unit.text,
            tolerance=_tidy(tolerance / unit.scale) if tolerance else None,
            is_geometry=kind.name in geometry_units,
        )


def _tidy(number: float) -> float:
    """Without the round-off of a change of unit."""
    return float(f"{number:.10g}")


def _identifier(name: str, taken: set[str]) -> str:
    """A name that every program takes, and that is not among those `taken` in any case of letters. It joins them."""
    letters = "".join(_LATIN.get(each.lower(), each) for each in unicodedata.normalize("NFKD", name))
    plain = re.sub(r"\W+", "_", letters.encode("ascii", "ignore").decode()).strip("_")[:_LONGEST_NAME]
    # A short name could be read as a unit, a function or a cell's address.
    if not plain[:1].isalpha() or re.fullmatch(r"[A-Za-z]{1,3}\d*", plain) or plain.lower() in _KEYWORDS:
        plain = f"p_{plain}"
    numbered = (f"{plain}_{number}" for number in count(2))
    unique = next(each for each in chain([plain], numbered) if each.lower() not in taken)
    taken.add(unique.lower())
    return unique


def _solidworks(entries: Sequence[CadParameter]) -> str:
    """A file of equations."""
    return "".join(f'"{each.name}" = {each.figure}\r\n' for each in entries)


def _write_fusion(path: Path, entries: Sequence[CadParameter]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file)
        table.writerow(["Name", "Unit", "Expression", "Value", "Comments", "Favourite"])
        for each in entries:
            unit = each.unit if each.is_geometry else ""
            comment = as_text(re.sub('[,"]', " ", each.comment))  # so that no cell needs quotes
            table.writerow([each.name, unit, each.expression, each.figure, comment, "FALSE"])


def _kompas(entries: Sequence[CadParameter], source: str) -> dict[str, list[list[Any]]]:
    """A table of variables: a row of names, and a row of values that is headed by where they are from."""
    return {"VarTable": [[None, *(each.name for each in entries)], [source, *(each.value for each in entries)]]}


def _freecad(entries: Sequence[CadParameter]) -> str:
    """A macro."""
    lines = [
        "# Fills the spreadsheet Parameters of the open document. Use a value as Parameters.NAME.",
        "import FreeCAD",
        "",
        "document = FreeCAD.ActiveDocument or FreeCAD.newDocument()",
        'sheet = document.getObject("Parameters") or document.addObject("Spreadsheet::Sheet", "Parameters")',
    ]
    for row, each in enumerate(entries, 1):
        comment = "'" + each.comment  # the apostrophe makes the cell a text, whatever it holds
        lines += [
            f'sheet.set("A{row}", "{each.name}")',
            f'sheet.set("B{row}", "={each.expression}")',
            f'sheet.setAlias("B{row}", "{each.name}")',
            f'sheet.set("C{row}", {comment!a})',
        ]
    return "\n".join([*lines, "document.recompute()", ""])


def _workbook(result: AsDrawn, entries: Sequence[CadParameter]) -> dict[str, list[list[Any]]]:
    """The sheets of parameters.xlsx, in the units that people see."""
    sizes = [[each.source, each.value, each.unit, each.tolerance, each.name] for each in entries]
    values = []
    for name in dict.fromkeys([*result.study.question.columns, *result.drawn.design]):
        before, after = result.wanted.values.get(name), result.solution.values.get(name)
        if isinstance(after, float):
            unit = result.workshop.unit(name)
            shown = [each / unit.scale if isinstance(each, float) else each for each in (before, after)]
            values.append([name, *shown, unit.text])
        elif isinstance(after, str):
            values.append([name, before, after, ""])
    book: dict[str, list[list[Any]]] = {
        "Sizes": [["name", "value", "unit", "tolerance ±", "name in CAD"], *sizes],
        "Values": [["name", "before rounding", "as drawn", "unit"], *values],
    }
    if parts := _parts(result):
        heading = ["part", "material", "quantity", "mass [kg]", "inertia [kg*m^2]", "imbalance [kg*m]"]
        book["Parts"] = [heading, *([name, *facts.values()] for name, facts in parts.items())]
    return book


def _parts(result: AsDrawn) -> dict[str, dict[str, Any]]:
    """The facts of each part, in SI."""
    placed = [each.part.name for each in result.drawn.assembly.placed] if result.drawn.assembly else []
    return {
        part.name: {
            "material": part.material.name,
            "quantity": placed.count(part.name),
            "mass": part.mass,
            "inertia": part.inertia,
            "imbalance": abs(part.moment),
        }
        for part in result.drawn.parts
    }


def _record(result: AsDrawn) -> dict[str, Any]:
    """In SI, like every file that is for programs of the user's own."""
    design = result.drawn.design
    return {
        "status": result.solution.status.label,
        "feasible": result.feasible,
        "notes": result.cautions,
        "yield": result.made and result.made.share,
        "parameters": {name: value for name, value in design.items() if isinstance(value, float | str | tuple)},
        "outputs": {name: None if math.isnan(value) else value for name, value in result.outputs.items()},
        "sizes": {name: float(f"{size:.14g}") for name, size in result.drawn.shop.sizes.items()},
        "parts": _parts(result),
    }
