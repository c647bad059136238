"""Parameter files for CAD programs, and the same values as JSON and xlsx."""

import csv
import json
import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from crankopt.drafting.rounding.as_drawn import AsDrawn
from crankopt.drafting.sheets.marks import printable
from crankopt.models.kinds import ANGLE, LENGTH, Kind
from crankopt.store.spreadsheets import as_text, write_xlsx
from crankopt.text import Unit

_DEGREE = Unit("deg", math.pi / 180)
_LATIN = dict(
    zip(
        "абвгдежзийклмнопрстуфхцчшщъыьэюяәғқңөұүһі",
        "a,b,v,g,d,e,zh,z,i,i,k,l,m,n,o,p,r,s,t,u,f,kh,ts,ch,sh,shch,,y,,e,yu,ya,a,g,q,ng,o,u,u,h,i".split(","),  # noqa: SIM905
        strict=True,
    )
)
_KEYWORDS = {"mass", "sqrt", "ceil", "floor", "round", "sign", "inch", "foot", "thou", "slug", "grad", "true", "false"}


class CadParameter(NamedTuple):
    """One number for a CAD program."""

    name: str  # legal in all of them
    source: str  # our name for it
    value: float  # in its unit
    unit: str
    tolerance: float | None
    is_geometry: bool

    @property
    def figure(self) -> str:
        return f"{self.value:.10f}".rstrip("0").rstrip(".") if 1e-4 < abs(self.value) < 1e12 else f"{self.value:.10g}"

    @property
    def expression(self) -> str:
        """Only lengths and angles carry their unit: the programs do not share any other."""
        return f"{self.figure} {self.unit}" if self.is_geometry else self.figure

    @property
    def comment(self) -> str:
        return printable(self.source if self.is_geometry or not self.unit else f"{self.source} in {self.unit}")


def write_cad_files(folder: Path, result: AsDrawn, source: str, about: dict[str, Any]) -> None:
    entries = list(_entries(result))
    lines = [f'"{each.name}" = {each.figure}\r\n' for each in entries]
    (folder / "parameters-solidworks.txt").write_bytes("".join(lines).encode())
    with (folder / "parameters-fusion.csv").open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file)
        table.writerow(["Name", "Unit", "Expression", "Value", "Comments", "Favourite"])
        for each in entries:
            comment = as_text(re.sub('[,"]', " ", each.comment))
            table.writerow([each.name, each.unit * each.is_geometry, each.expression, each.figure, comment, "FALSE"])
    (folder / "parameters-freecad.FCMacro").write_bytes(_freecad(entries).encode())
    kompas: list[list[Any]] = [[None, *(each.name for each in entries)], [source, *(each.value for each in entries)]]
    write_xlsx(folder / "parameters-kompas.xlsx", {"VarTable": kompas})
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
    taken: set[str] = set()
    for name, (value, kind, tolerance) in found.items():
        shared = {LENGTH.name: workshop.length_unit, ANGLE.name: _DEGREE}.get(kind.name)
        unit = shared or workshop.unit(name)
        value, tolerance = _tidy(value / unit.scale), tolerance and _tidy(tolerance / unit.scale)
        yield CadParameter(_identifier(name, taken), name, value, unit.text, tolerance, shared is not None)


def _tidy(number: float) -> float:
    return float(f"{number:.10g}")


def _identifier(name: str, taken: set[str]) -> str:
    letters = "".join(_LATIN.get(each.lower(), each) for each in unicodedata.normalize("NFKD", name))
    plain = re.sub(r"\W+", "_", letters.encode("ascii", "ignore").decode()).strip("_")[:60]
    # A short name could be read as a unit, a function or a cell's address.
    if not plain[:1].isalpha() or re.fullmatch(r"[A-Za-z]{1,3}\d*", plain) or plain.lower() in _KEYWORDS:
        plain = f"p_{plain}"
    unique = next(each for n in range(1, len(taken) + 2) if (each := plain + f"_{n}" * (n > 1)).lower() not in taken)
    taken.add(unique.lower())
    return unique


def _freecad(entries: Sequence[CadParameter]) -> str:
    lines = [
        "# Fills the spreadsheet Parameters of the open document. Use a value as Parameters.NAME.",
        "import FreeCAD",
        "",
        "document = FreeCAD.ActiveDocument or FreeCAD.newDocument()",
        'sheet = document.getObject("Parameters") or document.addObject("Spreadsheet::Sheet", "Parameters")',
    ]
    for row, each in enumerate(entries, 1):
        lines += [
            f'sheet.set("A{row}", "{each.name}")',
            f'sheet.set("B{row}", "={each.expression}")',
            f'sheet.setAlias("B{row}", "{each.name}")',
            f'sheet.set("C{row}", {chr(39) + each.comment!a})',
        ]
    return "\n".join([*lines, "document.recompute()", ""])


def _workbook(result: AsDrawn, entries: Sequence[CadParameter]) -> dict[str, list[list[Any]]]:
    sizes = [[each.source, each.value, each.unit, each.tolerance, each.name] for each in entries]
    values = []
    for name in dict.fromkeys([*result.study.question.columns, *result.drawn.design]):
        pair = [each.values.get(name) for each in (result.wanted, result.solution)]
        if isinstance(pair[1], float):
            unit = result.workshop.unit(name)
            values.append([name, *(each / unit.scale if isinstance(each, float) else each for each in pair), unit.text])
        elif isinstance(pair[1], str):
            values.append([name, *pair, ""])
    book: dict[str, list[list[Any]]] = {
        "Sizes": [["name", "value", "unit", "tolerance ±", "name in CAD"], *sizes],
        "Values": [["name", "before rounding", "as drawn", "unit"], *values],
    }
    if parts := _parts(result):
        heading = ["part", "material", "quantity", "mass [kg]", "inertia [kg*m^2]", "imbalance [kg*m]"]
        book["Parts"] = [heading, *([name, *facts.values()] for name, facts in parts.items())]
    return book


def _parts(result: AsDrawn) -> dict[str, dict[str, Any]]:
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
        "yield": result.made and result.made.share,
        "parameters": {name: value for name, value in design.items() if isinstance(value, float | str | tuple)},
        "outputs": {name: None if math.isnan(value) else value for name, value in result.outputs.items()},
        "sizes": {name: float(f"{size:.14g}") for name, size in result.drawn.shop.sizes.items()},
        "parts": _parts(result),
    }
