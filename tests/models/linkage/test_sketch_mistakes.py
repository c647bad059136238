"""A mistake in a sketch names the joint or link, and the fix."""

import numpy as np
import pytest

import crankopt
from crankopt.errors import InputError
from crankopt.inputs.study.document import flattened
from tests.models.linkage.sketches import four_bar, slider_crank

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
BAR = {"length": 0.2}


def changed(sketch, changes):
    """None takes a value out."""
    return dict(flattened(sketch)) | dict(flattened(changes))


@pytest.mark.parametrize(
    ("changes", "place", "words"),
    [
        ({"joints.B": {"side": None, "of": None}}, "joints.B", 'of = ["A", "Q"]'),
        ({"joints.B.of": ["O", "Q"]}, "joints.B.of", 'Write of = ["A", "Q"]'),
        ({"joints.A.side": "left"}, "joints.A", "no side to choose"),
        ({"joints.Q.y": None}, "joints.Q.y", "needs x and y"),
        ({"joints.Q.on": "rocker"}, "joints.Q.on", "fixed to the frame"),
        ({"joints.O": {"x": None, "y": None}}, "joints.O", 'Add O = { x = "0 mm"'),
        ({"joints.Q": {"x": None, "y": None}}, "links.rocker.joints", "Nothing but rocker holds Q"),
        ({"joints.b.side": "left"}, "joints.b", 'Did you mean "B"?'),
        ({"joints.P": {"on": "copler", "along": 0.1}}, "joints.P.on", 'Did you mean "coupler"?'),
        ({"joints.P": {"on": "frame", "along": 0.1}}, "joints.P.on", "x and y"),
        ({"joints.P.on": "coupler"}, "joints.P.along", "missing"),
        ({"joints.P.along": 0.1}, "joints.P.on", "missing"),
        ({"joints.B": {"on": "coupler", "along": 0.1}}, "joints.B.on", "lists B already"),
        ({"links.crank.joints": ["A", "O"]}, "links.crank.joints", 'joints = ["O", "A"]'),
        ({"links.crank.joints": ["O", "Q"]}, "links.crank", "Take Q off"),
        ({"links.coupler.joints": ["A", "B", "P"]}, "links.coupler.joints", 'P = { on = "coupler"'),
        ({"links.coupler.joints": ["A", "A"]}, "links.coupler.joints", "two different joints"),
        ({"links.coupler.joints": ["A", "B.1"]}, "links.coupler.joints", "dot"),
        ({"links.coupler.joints": ["A", "b"]}, "links.coupler.joints", "Nothing but coupler holds b"),
        ({"links.coupler.length": None}, "links.coupler.length", "from A to B"),
        ({"links.coupler": {"mass": None, "centre": 0.1}}, "links.coupler.centre", "Add mass"),
        ({"links.coupler.dwell_band": 0.1}, "links.coupler.dwell_band", "does not rock"),
        ({"links.frame": {"joints": ["O", "Q"], **BAR}}, "links.frame", "not listed as a link"),
        ({"links.strut": {"joints": ["A", "Q"], **BAR}}, "links.strut", "locks the linkage"),
        (
            {"links.rocker.joints": ["C", "B"], "links.more": {"joints": ["Q", "C"], **BAR}},
            "links.coupler",
            "2 degrees",
        ),
        ({"links.rocker.wanted_motion": [[0, 0], [360, 1]]}, "links.rocker.wanted_motion", "one turn"),
        ({"crank": "driver"}, "crank", 'add crank = "crank"'),
        ({"crank_speed": None}, "crank_speed", "nothing turns the crank"),
        ({"flywheel_inertia": 1.0}, "flywheel_inertia", "holds the speed constant"),
        ({"crank_speed": None, "stroke_rate": 3.0}, "motor_slope", "missing"),
        ({"weights.bob": {"on": "crnk", "moment": 1, "radius": 1, "angle": 0}}, "weights.bob.on", '"crank"'),
        ({f"links.bar{number}": {"joints": ["A", "B"], **BAR} for number in range(60)}, "links", "at most 41"),
    ],
)
def test_mistakes_in_a_four_bar(changes, place, words):
    assert_refused(changed(four_bar(), changes), place, words)


@pytest.mark.parametrize(
    ("changes", "place", "words"),
    [
        ({"joint": "b"}, "sliders.ram.joint", 'Did you mean "B"?'),
        ({"joint": "A"}, "sliders.ram", "by a rod"),
        ({"on": "ram"}, "sliders.ram.on", "No other link"),
        ({"through": "A"}, "sliders.ram.through", "the frame"),
        ({"load": "coining"}, "sliders.ram.load_force", "missing"),
        ({"load": 1e3, "load_travel": 0.01}, "sliders.ram.load_travel", "named load"),
        ({"load": [[-0.02, 1e3], [0, 1e3]]}, "sliders.ram.load", "back from the end of the stroke"),
        ({"zone_start": 0.01, "zone_end": 0.02}, "sliders.ram.zone_start", "ends before it starts"),
    ],
)
def test_mistakes_in_a_slider(changes, place, words):
    assert_refused(slider_crank(**changes), place, words)


def test_a_triad_is_refused_as_such():
    plate = {"links.coupler.joints": ["C", "B"], "joints.D": {"on": "coupler", "along": 0.1, "across": 0.1}}
    rods = {"links.first": {"joints": ["A", "C"], **BAR}, "links.second": {"joints": ["O", "D"], **BAR}}
    assert_refused(changed(four_bar(), plate | rods), "links.coupler", "Triads")


def assert_refused(parameters, place, words):
    with pytest.raises(InputError) as refusal:
        crankopt.evaluate("linkage", **parameters)
    assert any(problem.place == place and words in str(problem) for problem in refusal.value.problems), refusal.value


def test_links_without_mass_are_noted():
    with pytest.warns(UserWarning, match="taken to have none: coupler"):
        crankopt.evaluate("linkage", **changed(four_bar(), {"links.coupler.mass": None}))


def test_any_wiring_of_names_is_solved_or_refused():
    rng, outcomes = np.random.default_rng(0), set()
    start = changed(four_bar(), {"links.rod": {"joints": ["P", "C"], "length": 0.6}})
    start |= dict(
        flattened({"joints.P": {"on": "coupler", "along": 0.1}, "sliders.ram": {"joint": "C", "on": "frame"}})
    )
    start |= {"crank": "crank", "sliders.ram.through": "O"}
    joints, bodies = list("OQABPC"), ["frame", "crank", "coupler", "rocker", "rod", "ram"]
    wires = [name for name, value in start.items() if isinstance(value, str | list) and not name.endswith("side")]
    for _ in range(300):
        sketch = dict(start)
        for name in rng.choice(wires, rng.integers(1, 4)).tolist():
            if isinstance(start[name], list):
                sketch[name] = rng.choice(joints, rng.choice([0, 1, 2, 2, 2, 2])).tolist()
            else:
                sketch[name] = str(rng.choice(joints if start[name] in joints else bodies))
        try:
            outcomes.add(crankopt.evaluate("linkage", **sketch)["status"])
        except InputError:
            outcomes.add("refused")
    assert outcomes - {"cannot_assemble"} == {"ok", "refused"}
