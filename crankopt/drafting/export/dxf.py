"""A sheet as DXF. Model space holds the part at full size about its origin, and the frame enlarged to the scale."""

import cmath
import math
from pathlib import Path
from typing import Any

from ezdxf.enums import TextEntityAlignment
from ezdxf.filemanagement import new

from crankopt.drafting.sheets.dimensions import GAP, decimals
from crankopt.drafting.sheets.marks import (
    ARROW,
    DASHES,
    HATCH_PITCH,
    LETTERS,
    LINE_WEIGHTS,
    Arrow,
    Contour,
    DimensionMark,
    Hatch,
    Lettering,
    Mark,
    Polyline,
    Sheet,
)
from crankopt.models.parts.standards import MM
from crankopt.text import Unit

_STYLE = "CRANKOPT"
_COLOURS = {"HIDDEN": 8, "CENTRE": 1, "HATCH": 8, "DIMENSION": 150}
_ALIGN = {
    "left": TextEntityAlignment.MIDDLE_LEFT,
    "center": TextEntityAlignment.MIDDLE_CENTER,
    "right": TextEntityAlignment.MIDDLE_RIGHT,
}
_MILLIMETRES, _INCHES = 4, 1
_OWN_BLOCK, _TEXT_PLACED = 32, 128  # flags of a dimension


def write_dxf(path: Path, sheet: Sheet, unit: Unit) -> None:
    writer = _Writer(sheet, unit)
    for mark in sheet.marks:
        writer.draw(writer.document.modelspace(), mark)
    writer.document.saveas(path)


class _Writer:
    def __init__(self, sheet: Sheet, unit: Unit) -> None:
        self.origin = sheet.origin
        self.size = MM / unit.scale / sheet.scale  # drawing units for each millimetre of paper
        self.document = document = new("R2013", units=_MILLIMETRES if unit.scale == MM else _INCHES)
        document.styles.add(_STYLE, font="arial.ttf")
        for layer, weight in LINE_WEIGHTS.items():
            if layer in DASHES:
                dashes = [self.size * length * (-1) ** place for place, length in enumerate(DASHES[layer])]
                document.linetypes.add(layer, [sum(map(abs, dashes)), *dashes])
            linetype = layer if layer in DASHES else "Continuous"
            document.layers.add(layer, color=_COLOURS.get(layer, 7), linetype=linetype, lineweight=round(100 * weight))
        # ezdxf's own styles multiply by 100 and drop the point, so every setting that makes the text is given here.
        numbers: dict[str, Any] = {
            "dimlfac": 1,
            "dimdsep": ord("."),
            "dimdec": decimals(unit),
            "dimzin": 8,
            "dimadec": 2,
            "dimazin": 2,
        }
        numbers["dimrnd"] = 10.0 ** -decimals(unit)
        sizes = {"dimscale": self.size, "dimtxt": LETTERS, "dimasz": ARROW, "dimgap": GAP, "dimexo": GAP, "dimexe": 1.5}
        placing = {"dimtad": 1, "dimtih": 0, "dimtoh": 0, "dimtofl": 1, "dimtxsty": _STYLE}
        document.dimstyles.add(_STYLE, dxfattribs=numbers | sizes | placing)
        document.header["$DIMSTYLE"], document.header["$LWDISPLAY"] = _STYLE, 1
        middle, height = self.point(sheet.size / 2), sheet.size.imag * self.size
        document.set_modelspace_vport(height, middle)
        document.modelspace().reset_extents((*self.point(0j), 0), (*self.point(sheet.size), 0))
        paper = document.paperspace()
        paper.page_setup((sheet.size.real, sheet.size.imag), (0, 0, 0, 0), "mm")
        paper.add_viewport(
            (sheet.size.real / 2, sheet.size.imag / 2), (sheet.size.real, sheet.size.imag), middle, height
        )

    def point(self, point: complex) -> tuple[float, float]:
        placed = (point - self.origin) * self.size
        return round(placed.real, 9) + 0.0, round(placed.imag, 9) + 0.0

    def draw(self, space: Any, mark: Mark) -> None:
        match mark:
            case Polyline(layer, (start, end), False):
                space.add_line(self.point(start), self.point(end), {"layer": layer})
            case Polyline(layer, points, closed):
                space.add_lwpolyline(map(self.point, points), close=closed, dxfattribs={"layer": layer})
            case Contour(layer, (edge,)) if not edge.sweep:
                space.add_line(self.point(edge.start), self.point(edge.end), {"layer": layer})
            case Contour(layer, (edge,)):
                centre, radius = self.point(edge.centre), round(edge.radius * self.size, 9)
                if edge.sweep == math.tau:
                    space.add_circle(centre, radius, {"layer": layer})
                else:
                    start = math.degrees(cmath.phase(edge.start - edge.centre))
                    space.add_arc(centre, radius, start, start + math.degrees(edge.sweep), dxfattribs={"layer": layer})
            case Contour(layer, outline):
                corners = [(*self.point(edge.start), math.tan(edge.sweep / 4)) for edge in outline]
                space.add_lwpolyline(corners, "xyb", close=True, dxfattribs={"layer": layer})
            case Arrow():
                space.add_solid([self.point(corner) for corner in mark.points], {"layer": mark.layer})
            case Hatch(loops, slope):
                hatch = space.add_hatch(256, {"layer": "HATCH"})
                step = cmath.rect(HATCH_PITCH * self.size, math.radians(90 + 45 * slope))
                pattern = [[45 * slope % 180, (0, 0), (step.real, step.imag), []]]
                hatch.set_pattern_fill("_USER", 256, pattern_type=0, definition=pattern)
                hatch.dxf.pattern_angle, hatch.dxf.pattern_scale = 45 * slope % 180, abs(step)
                for loop in loops:
                    hatch.paths.add_polyline_path([self.point(corner) for corner in loop])
            case Lettering():
                attributes = {"layer": mark.layer, "style": _STYLE}
                text = space.add_text(_literal(mark.text), height=mark.height * self.size, dxfattribs=attributes)
                text.set_placement(self.point(mark.at), align=_ALIGN[mark.align])
            case DimensionMark():
                self._dimension(space, mark)

    def _dimension(self, space: Any, measure: DimensionMark) -> None:
        """ezdxf makes the entity. Its picture is the one that was placed clear of everything, not ezdxf's own."""
        points = [self.point(point) for point in measure.points]
        rotation = math.degrees(cmath.phase(measure.direction))
        common = {"text": _coded(measure.template), "dimstyle": _STYLE, "dxfattribs": {"layer": "DIMENSION"}}
        if measure.kind == "linear":
            style = space.add_linear_dim(points[2], points[0], points[1], angle=rotation, **common)
        elif measure.kind == "angle":
            style = space.add_angular_dim_3p(points[3], *points[:3], override={"dimtih": 1, "dimtoh": 1}, **common)
        else:
            add = space.add_radius_dim if measure.kind == "radius" else space.add_diameter_dim
            style = add(*points, override={"dimtoh": 1, "dimtofl": 0}, **common)
        style.commit()
        *lines, text = measure.marks
        assert isinstance(text, Lettering)
        block = self.document.blocks.new_anonymous_block("D")
        for mark in lines:
            self.draw(block, mark)
        placing = {"insert": self.point(text.at), "rotation": rotation, "attachment_point": 5}
        block.add_mtext(
            _coded(text.text), {"layer": text.layer, "style": _STYLE, "char_height": text.height * self.size, **placing}
        )
        entity = style.dimension.dxf
        entity.geometry, entity.text_midpoint = block.name, self.point(text.at)
        entity.dimtype |= _OWN_BLOCK | _TEXT_PLACED


def _coded(text: str) -> str:
    return text.replace("Ø", "%%c").replace("±", "%%p").replace("°", "%%d")


def _literal(text: str) -> str:
    """A user's text holds no control codes."""
    while "%%" in text:
        text = text.replace("%%", "% %")
    return text.replace("^", "^ ").replace("\\U+", "\\ U+").replace("\\M+", "\\ M+")
