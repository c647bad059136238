"""The structure of a user's linkage, from the names in the study: who holds which joint."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from crankopt.errors import Problem, suggest
from crankopt.models.contract import Design
from crankopt.models.declarations import members
from crankopt.physics.mechanisms.linkage.chain import MOST_ATTACHMENTS, MOST_BODIES

FRAME = "frame"
MOST_WEIGHTS = 100


class Attachment(NamedTuple):
    """Where a body holds a joint."""

    body: str
    joint: str


@dataclass(frozen=True)
class Sketch:
    """The names of a linkage's bodies and joints, and how they are joined, without any size."""

    crank: str
    links: tuple[str, ...]
    sliders: tuple[str, ...]
    weights: tuple[str, ...]
    joints_of: dict[str, list[str]]  # by body, the frame too; a body's first joint is its origin
    carriers: dict[str, str]  # by slider, of its guide

    @classmethod
    def of(cls, design: Design) -> "Sketch":
        links, sliders, joints = (tuple(members(design, group)) for group in ("links", "sliders", "joints"))
        joints_of = {
            FRAME: [joint for joint in joints if f"joints.{joint}.x" in design],
            **{link: list(design[f"links.{link}.joints"]) for link in links},
            **{slider: [design[f"sliders.{slider}.joint"]] for slider in sliders},
        }
        for joint in joints:
            joints_of.get(design.get(f"joints.{joint}.on", ""), []).append(joint)
        carriers = {slider: design[f"sliders.{slider}.on"] for slider in sliders}
        return cls(design["crank"], links, sliders, tuple(members(design, "weights")), joints_of, carriers)

    def key(self, body: str) -> str:
        """The dotted name of a link or slider."""
        return f"sliders.{body}" if body in self.carriers else f"links.{body}"

    def holders(self, joint: str) -> list[str]:
        return [body for body, joints in self.joints_of.items() if joint in joints]

    @property
    def joints(self) -> list[str]:
        return list(dict.fromkeys(joint for joints in self.joints_of.values() for joint in joints))

    @property
    def rockers(self) -> list[str]:
        """The links that turn about a fixed joint, but for the crank."""
        fixed = set(self.joints_of[FRAME])
        return [link for link in self.links if link != self.crank and fixed & set(self.joints_of[link])]


def naming_problems(design: Design, sketch: Sketch) -> Iterator[Problem]:
    """Names that lead nowhere, and entries that say too little or too much."""
    attachments = sum(map(len, sketch.joints_of.values()))
    for group, what, count, most in (
        ("links", "links and sliders", len(sketch.links) + len(sketch.sliders), MOST_BODIES - 1),
        ("joints", "joints, counted once for each link that holds them", attachments, MOST_ATTACHMENTS),
        ("weights", "weights", len(sketch.weights), MOST_WEIGHTS),
    ):
        if count > most:
            yield Problem(group, f"There are {count} {what}.", f"A linkage has at most {most}.")
            return
    if not sketch.links:
        yield Problem(
            "links",
            "There are no links.",
            'Under [parameters.links], begin with crank = { joints = ["O", "A"], length = "50 mm" }.',
        )
        return
    if sketch.crank not in sketch.links:
        fix = f'Say which link is driven: add crank = "{sketch.links[0]}" under [parameters].'
        yield Problem("crank", f'No link is named "{sketch.crank}".', fix)
    for joint in members(design, "joints"):
        yield from _joint_problems(design, sketch, joint)
    for link in sketch.links:
        yield from _link_problems(design, link)
    for slider in sketch.sliders:
        yield from _slider_problems(design, sketch, slider)
    for weight in sketch.weights:
        if (link := design[f"weights.{weight}.on"]) not in sketch.links:
            yield Problem(f"weights.{weight}.on", f'No link is named "{link}".', suggest(link, sketch.links))


def _joint_problems(design: Design, sketch: Sketch, joint: str) -> Iterator[Problem]:
    key, moving = f"joints.{joint}", (*sketch.links, *sketch.sliders)
    given = {name for name in ("x", "y", "on", "along", "across", "side", "of") if f"{key}.{name}" in design}
    carrier = design.get(f"{key}.on", "")
    if given & {"x", "y"}:
        for name in sorted({"x", "y"} - given):
            yield Problem(
                f"{key}.{name}",
                "This is missing: a fixed joint needs x and y.",
                f'Add {name} = "0 mm", with your own value.',
            )
        for name in sorted(given - {"x", "y"}):
            yield Problem(f"{key}.{name}", f"{joint} is fixed to the frame by x and y.", f"Remove {name}, or x and y.")
    elif carrier == FRAME:
        yield Problem(
            f"{key}.on", "A joint on the frame is placed by x and y.", f'Write {joint} = {{ x = "0 mm", y = "0 mm" }}.'
        )
    elif "on" in given and carrier not in moving:
        yield Problem(f"{key}.on", f'No link or slider is named "{carrier}".', suggest(carrier, moving))
    elif "on" in given and sketch.joints_of[carrier].count(joint) > 1:
        yield Problem(f"{key}.on", f"{carrier} lists {joint} already, which places it.", "Remove on, along and across.")
    elif "on" in given and "along" not in given:
        yield Problem(
            f"{key}.along",
            f"This is missing: the place of {joint} on {carrier}.",
            'Add along = "100 mm", with your own value.',
        )
    elif "on" not in given and given & {"along", "across"}:
        yield Problem(
            f"{key}.on",
            f"This is missing: the link that carries {joint}.",
            f'Add on = "{sketch.links[-1]}", with your own link.',
        )
    elif not sketch.holders(joint):
        yield Problem(key, f"No link or slider has a joint {joint}.", suggest(joint, sketch.joints))


def _link_problems(design: Design, link: str) -> Iterator[Problem]:
    key = f"links.{link}"
    joints = design[f"{key}.joints"]
    if link == FRAME:
        yield Problem(
            key,
            "The frame is not listed as a link.",
            "Remove it, and give its joints x and y under [parameters.joints].",
        )
    elif len(joints) > 2:
        further = f'{joints[2]} = {{ on = "{link}", along = "100 mm", across = "50 mm" }}'
        fix = f"List two, and add {further} under [parameters.joints]."
        yield Problem(f"{key}.joints", f"{link} lists {len(joints)} joints.", fix)
    elif not joints or len(set(joints)) < len(joints):
        yield Problem(f"{key}.joints", "A link joins two different joints.", 'Write it like ["A", "B"].')
    elif not all(map(_is_name, joints)):
        yield Problem(f"{key}.joints", "A joint's name is empty, or holds a dot or a *.", "Rename it.")
    elif len(joints) == 2 and f"{key}.length" not in design:
        cause = f"This is missing: the distance from {joints[0]} to {joints[1]}."
        yield Problem(f"{key}.length", cause, 'Add length = "100 mm", with your own value.')
    elif len(joints) == 1 and f"{key}.length" in design:
        yield Problem(
            f"{key}.length",
            f"{link} has one joint, and so no length.",
            f'Name its far end too, as in ["{joints[0]}", "tip"].',
        )


def _slider_problems(design: Design, sketch: Sketch, slider: str) -> Iterator[Problem]:
    key, carrier = f"sliders.{slider}", sketch.carriers[slider]
    others = [body for body in sketch.joints_of if body != slider]
    joint, through = design[f"{key}.joint"], design.get(f"{key}.through")
    if slider in (*sketch.links, FRAME):
        yield Problem(key, f'"{slider}" is the name of a link too.', "Rename the slider.")
    elif sketch.holders(joint) == [slider]:
        known = [each for each in sketch.joints if each != joint]
        yield Problem(f"{key}.joint", f'No link has a joint "{joint}".', suggest(joint, known))
    elif carrier not in others:
        yield Problem(f"{key}.on", f'No other link or slider is named "{carrier}".', suggest(carrier, others))
    elif through is not None and through not in sketch.joints_of[carrier]:
        cause = f'The guide is on {"the frame" if carrier == FRAME else carrier}, which has no joint "{through}".'
        yield Problem(f"{key}.through", cause, suggest(through, sketch.joints_of[carrier]))


def _is_name(text: str) -> bool:
    return bool(text) and not set(text) & set(".*")
