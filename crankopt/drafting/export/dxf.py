"""A sheet as DXF. Model space holds the part at full size about its origin, and the frame enlarged to the scale."""

import cmath
import math
from pathlib import Path
from typing import Any

from ezdxf.enums import TextEntityAlignment
from ezdxf.filemanagement import new
from ezdxf.layouts import BaseLayout

from crankopt.drafting.sheets.dimensions import ANGLE_DECIMALS, GAP, OVERSHOOT, decimals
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
# Numbers of the AutoCAD Color Index. The plain one is black or white, whichever the background is not.
_RED, _PLAIN, _GREY, _BLUE, _BY_LAYER = 1, 7, 8, 150, 256
_COLOURS = {"HIDDEN": _GREY, "CENTRE": _RED, "HATCH": _GREY, "DIMENSION": _BLUE}
_ALIGN = {
    "left": TextEntityAlignment.MIDDLE_LEFT,
    "center": TextEntityAlignment.MIDDLE_CENTER,
    "right": TextEntityAlignment.MIDDLE_RIGHT,
}
_MILLIMETRES, _INCHES = 4, 1  # codes of $INSUNITS
_MIDDLE_CENTRE = 5  # the attachment point of an MTEXT
_USER_PATTERN = 0  # a hatch's pattern type: its lines are given in the file
_DECIMALS = 9  # of a coordinate, so that CAD shows 50 and not 49.99999999999999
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
        self.document = new("R2013", units=_MILLIMETRES if unit.scale == MM else _INCHES)
        self.document.styles.add(_STYLE, font="arial.ttf")
        self._add_layers()
        self._add_dimension_style(unit)
        self._set_views(sheet.size)

    def _add_layers(self) -> None:
        for layer, weight in LINE_WEIGHTS.items():
            linetype = "Continuous"
            if layer in DASHES:
                # A pattern is its whole length, and then its strokes, with gaps as negative ones.
                dashes = [self.size * length * (-1) ** place for place, length in enumerate(DASHES[layer])]
                self.document.linetypes.add(layer, [sum(map(abs, dashes)), *dashes])
                linetype = layer
            colour = _COLOURS.get(layer, _PLAIN)
            self.document.layers.add(layer, color=colour, linetype=linetype, lineweight=round(100 * weight))
        self.document.header["$LWDISPLAY"] = 1

    def _add_dimension_style(self, unit: Unit) -> None:
        """ezdxf's own styles multiply by 100 and drop the point, so every setting that makes the text is given here."""
        settings: dict[str, Any] = {
            "dimlfac": 1,  # lengths as they measure
            "dimdsep": ord("."),
            "dimdec": decimals(unit),
            "dimzin": 8,  # no trailing zeros
            "dimadec": ANGLE_DECIMALS,
            "dimazin": 2,  # nor in angles
            "dimrnd": 10.0 ** -decimals(unit),
            "dimscale": self.size,  # the sizes below are on paper
            "dimtxt": LETTERS,
            "dimasz": ARROW,
            "dimgap": GAP,
            "dimexo": GAP,  # from the part to an extension line
            "dimexe": OVERSHOOT,
            "dimtad": 1,  # the text is above its line,
            "dimtih": 0,  # and in line with it, whether inside
            "dimtoh": 0,  # or outside
            "dimtofl": 1,  # the line runs between the points even when the text is outside
            "dimtxsty": _STYLE,
        }
        self.document.dimstyles.add(_STYLE, dxfattribs=settings)
        self.document.header["$DIMSTYLE"] = _STYLE

    def _set_views(self, paper: complex) -> None:
        """Model space opens on the whole sheet, and paper space shows it at its true size for printing."""
        middle, height = self.point(paper / 2), paper.imag * self.size
        self.document.set_modelspace_vport(height, middle)
        self.document.modelspace().reset_extents((*self.point(0j), 0), (*self.point(paper), 0))
        layout = self.document.paperspace()
        layout.page_setup((paper.real, paper.imag), (0, 0, 0, 0), "mm")
        layout.add_viewport((paper.real / 2, paper.imag / 2), (paper.real, paper.imag), middle, height)

    def point(self, point: complex) -> tuple[float, float]:
        """A point of the paper, in drawing units from the part's origin."""
        placed = (point - self.origin) * self.size
        return round(placed.real, _DECIMALS) + 0.0, round(placed.imag, _DECIMALS) + 0.0  # never -0.0

    def draw(self, space: BaseLayout, mark: Mark) -> None:
        match mark:
            case Polyline(layer, (start, end), False):
                space.add_line(self.point(start), self.point(end), {"layer": layer})
            case Polyline(layer, points, closed):
                space.add_lwpolyline(map(self.point, points), close=closed, dxfattribs={"layer": layer})
            case Contour(layer, (edge,)) if not edge.sweep:
                space.add_line(self.point(edge.start), self.point(edge.end), {"layer": layer})
            case Contour(layer, (edge,)):
                centre, radius = self.point(edge.centre), round(edge.radius * self.size, _DECIMALS)
                if edge.sweep == math.tau:
                    space.add_circle(centre, radius, {"layer": layer})
                else:
                    start = math.degrees(cmath.phase(edge.start - edge.centre))
                    space.add_arc(centre, radius, start, start + math.degrees(edge.sweep), dxfattribs={"layer": layer})
            case Contour(layer, outline):
                # Each corner has the bulge of the edge that leaves it: the tangent of a quarter of its sweep.
                corners = [(*self.point(edge.start), math.tan(edge.sweep / 4)) for edge in outline]
                space.add_lwpolyline(corners, "xyb", close=True, dxfattribs={"layer": layer})
            case Arrow():
                space.add_solid([self.point(corner) for corner in mark.points], {"layer": mark.layer})
            case Hatch():
                self._hatch(space, mark)
            case Lettering():
                attributes = {"layer": mark.layer, "style": _STYLE}
                text = space.add_text(_literal(mark.text), height=mark.height * self.size, dxfattribs=attributes)
                text.set_placement(self.point(mark.at), align=_ALIGN[mark.align])
            case DimensionMark():
                self._dimension(space, mark)

    def _hatch(self, space: BaseLayout, mark: Hatch) -> None:
        hatch = space.add_hatch(_BY_LAYER, {"layer": "HATCH"})
        angle = 45 * mark.slope % 180
        step = cmath.rect(HATCH_PITCH * self.size, math.radians(90 + 45 * mark.slope))  # from one line to the next
        pattern = [[angle, (0, 0), (step.real, step.imag), []]]
        hatch.set_pattern_fill("_USER", _BY_LAYER, pattern_type=_USER_PATTERN, definition=pattern)
        hatch.dxf.pattern_angle = angle
        hatch.dxf.pattern_scale = abs(step)
        for loop in mark.loops:
            hatch.paths.add_polyline_path([self.point(corner) for corner in loop])

    def _dimension(self, space: BaseLayout, mark: DimensionMark) -> None:
        """ezdxf makes the entity. Its picture is the one that was placed clear of everything, not ezdxf's own."""
        points = [self.point(point) for point in mark.points]
        rotation = math.degrees(cmath.phase(mark.direction))
        common: dict[str, Any] = {
            "text": _coded(mark.template),
            "dimstyle": _STYLE,
            "dxfattribs": {"layer": "DIMENSION"},
        }
        if mark.kind == "linear":
            start, end, on_line = points
            style = space.add_linear_dim(on_line, start, end, angle=rotation, **common)
        elif mark.kind == "angle":
            vertex, start, end, on_arc = points
            level_text = {"dimtih": 1, "dimtoh": 1}
            style = space.add_angular_dim_3p(on_arc, vertex, start, end, override=level_text, **common)
        else:
            add = space.add_radius_dim if mark.kind == "radius" else space.add_diameter_dim
            centre, on_arc = points
            on_shelf = {"dimtoh": 1, "dimtofl": 0}
            style = add(centre, on_arc, override=on_shelf, **common)
        style.commit()
        *lines, text = mark.marks
        assert isinstance(text, Lettering)
        block = self.document.blocks.new_anonymous_block("D")
        for line in lines:
            self.draw(block, line)
        placing = {"insert": self.point(text.at), "rotation": rotation, "attachment_point": _MIDDLE_CENTRE}
        block.add_mtext(
            _coded(text.text), {"layer": text.layer, "style": _STYLE, "char_height": text.height * self.size, **placing}
        )
        entity = style.dimension.dxf
        entity.geometry, entity.text_midpoint = block.name, self.point(text.at)
        entity.dimtype |= _OWN_BLOCK | _TEXT_PLACED


def _coded(text: str) -> str:
    """With DXF's own codes for the signs of a dimension, which every CAD font has."""
    return text.replace("Ø", "%%c").replace("±", "%%p").replace("°", "%%d")


def _literal(text: str) -> str:
    """A user's text, with whatever DXF would read as a control code broken up."""
    while "%%" in text:
        text = text.replace("%%", "% %")
    return text.replace("^", "^ ").replace("\\U+", "\\ U+").replace("\\M+", "\\ M+")
