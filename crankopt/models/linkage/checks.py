"""Mistakes in a linkage that involve several parameters, and notes on how a valid one is read."""

import math
from collections.abc import Collection, Iterator

from crankopt.errors import InputError, Problem
from crankopt.models.components.drive import drive_parameters, has_motor
from crankopt.models.components.drive_checks import check_drive
from crankopt.models.components.link_bodies import body_problems, longer_than_a_turn, section_problems
from crankopt.models.components.load import check_load, load_notes
from crankopt.models.contract import Design
from crankopt.models.linkage.sketch import FRAME, Sketch, naming_problems
from crankopt.models.linkage.structure import WANTED_ROWS, slider_load, structure_of


def problems(design: Design, varied: Collection[str]) -> Iterator[Problem]:
    sketch = Sketch.of(design)
    yield from _drive_problems(design, varied)
    yield from section_problems(design)
    if misnamed := list(naming_problems(design, sketch)):
        yield from misnamed
        return
    try:
        structure_of(design)
    except InputError as error:
        yield from error.problems
    for link in sketch.links:
        yield from body_problems(design, f"links.{link}.", link, "link_width" in design)
        for name in (f"links.{link}.dwell_band", f"links.{link}.wanted_motion"):
            if name in design and link not in sketch.rockers:
                fix = "Move it to a link that does, or give a joint a wanted_path."
                yield Problem(name, f"{link} does not rock about a fixed joint.", fix)
    for slider in sketch.sliders:
        yield from body_problems(design, f"sliders.{slider}.", slider, False)
        yield from _load_problems(design, varied, slider)
    for name in _wanted_tables(design):
        yield from longer_than_a_turn(name, design[name])


def _drive_problems(design: Design, varied: Collection[str]) -> Iterator[Problem]:
    if "crank_speed" not in design and has_motor(design):
        yield from check_drive(design, varied)
        heavy = ("mass", "inertia", ".moment", "link_width")
        if not any(name.endswith(heavy) and (name in varied or value) for name, value in design.items()):
            fix = "Give the links their masses, or the motor its inertia. For motion alone, give crank_speed instead."
            yield Problem("motor_inertia", "Nothing that the motor turns has any inertia.", fix)
    elif "crank_speed" not in design:
        fix = 'Add crank_speed = "60 rpm", with your own value, or a motor: motor_slope and stroke_rate.'
        yield Problem("crank_speed", "This is missing: nothing turns the crank.", fix)
    else:
        for each in drive_parameters():
            changed = each.name in varied or design.get(each.name, each.default) != each.default
            if changed and each.name != "viscous_friction":
                fix = "Remove it, or remove crank_speed and give a motor."
                yield Problem(
                    each.name, "This belongs to a motor's drive, but crank_speed holds the speed constant.", fix
                )


def _load_problems(design: Design, varied: Collection[str], slider: str) -> Iterator[Problem]:
    key = f"sliders.{slider}."
    if load := slider_load(design, slider):
        # Whether the stroke is long enough is known only once the linkage is solved.
        for problem in check_load({**load, "crank_radius": math.inf}, ()):
            yield Problem(key + problem.place, *(_for_any_slider(text) for text in problem[1:]))
    else:
        for name in ("load_force", "load_travel", "load_end_height"):
            if key + name in design:
                yield Problem(
                    key + name,
                    "This sizes a named load, and there is none.",
                    'Remove it, or set load = "coining", say.',
                )
    start, end = key + "zone_start", key + "zone_end"
    if start in design and not {start, end} & set(varied) and design[start] <= design.get(end, 0.0):
        fix = "Both are distances before the end of the stroke: make zone_start the larger."
        yield Problem(start, "The working zone ends before it starts.", fix)


def notes(design: Design) -> Iterator[str]:
    sketch = Sketch.of(design)
    levers = [link for link in sketch.links if len(design[f"links.{link}.joints"]) == 1]
    shapeless = (*levers, *sketch.sliders) if "link_width" in design else (*sketch.links, *sketch.sliders)
    if massless := [body for body in shapeless if f"{sketch.key(body)}.mass" not in design]:
        yield f"These are given no mass, and are taken to have none: {', '.join(massless)}."
    for lever in levers:
        key = f"links.{lever}"
        if len(sketch.joints_of[lever]) == 1 and f"{key}.mass" in design and f"{key}.inertia" not in design:
            yield f"{lever} has no length, so its mass is taken as a point. Give it a centre and an inertia."
    guides = [design.get(f"sliders.{slider}.through") for slider in sketch.sliders]
    for joint in sketch.joints_of[FRAME]:
        if len(sketch.holders(joint)) == 1 and joint not in guides:
            yield f"No link or guide uses the fixed joint {joint}."
    for slider in sketch.sliders:
        if load := slider_load(design, slider):
            yield from (f"sliders.{slider}.{_for_any_slider(text)}" for text in load_notes(load))
    for name in _wanted_tables(design):
        if len(design[name]) > WANTED_ROWS + 1:
            yield f"{name}: its {len(design[name]):,} rows are read at {WANTED_ROWS} equal steps."


def _wanted_tables(design: Design) -> list[str]:
    return [name for name in design if name.endswith((".wanted_motion", ".wanted_path"))]


def _for_any_slider(text: str) -> str:
    """A message about a press's load, for a slider that may move in any direction."""
    text = text.replace("below bottom dead centre", "past the end of the stroke").replace(", beyond the stroke", "")
    return text.replace("upward from bottom dead centre", "back from the end of the stroke")
