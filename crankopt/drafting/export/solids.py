"""STEP solids, through build123d, which is the extra `step`. They are in millimetres whatever the sheets use."""

import cmath
import math
from collections.abc import Mapping
from pathlib import Path

import build123d as cad

from crankopt.models.parts.contract import Assembly, Part
from crankopt.models.parts.outline import Outline
from crankopt.models.parts.standards import MM


def write_solids(folder: Path, assembly: Assembly, stems: Mapping[str, str]) -> None:
    """A file for each part, about its own origin, and layout.step with all of them in place."""
    solids = {part.name: _solid(part) for part in assembly.parts}
    for name, solid in solids.items():
        solid.label = stems[name]
        _export(solid, folder / f"{stems[name]}.step")
    placed = [
        solids[part.name].moved(cad.Location(_point(origin, z), (0, 0, 1), math.degrees(angle)))
        for part, origin, angle, z in assembly.placed
    ]
    _export(cad.Compound(label="layout", children=placed), folder / "layout.step")


def _export(shape: cad.Shape, path: Path) -> None:
    if not cad.export_step(shape, path):
        raise OSError(0, "The solid could not be written", str(path))


def _solid(part: Part) -> cad.Solid:
    """Its slabs, extruded and fused."""
    solids = []
    for outline, holes, back, front in part.slabs:
        face = cad.Face(_wire(outline, back), [_wire(hole, back) for hole in holes])
        solids.append(cad.Solid.extrude(face, (0, 0, (front - back) / MM)))
    return (solids[0] + solids[1:]).solid() if len(solids) > 1 else solids[0]


def _wire(outline: Outline, z: float) -> cad.Wire:
    edges = []
    for edge in outline:
        start, end = _point(edge.start, z), _point(edge.end, z)
        if edge.sweep == math.tau:
            edges.append(cad.Edge.make_circle(edge.radius / MM, cad.Plane(_point(edge.centre, z))))
        elif edge.sweep:
            middle = edge.centre + (edge.start - edge.centre) * cmath.rect(1, edge.sweep / 2)
            edges.append(cad.Edge.make_three_point_arc(start, _point(middle, z), end))
        else:
            edges.append(cad.Edge.make_line(start, end))
    return cad.Wire(edges)


def _point(point: complex, z: float) -> tuple[float, float, float]:
    return point.real / MM, point.imag / MM, z / MM
