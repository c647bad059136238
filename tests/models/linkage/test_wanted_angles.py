"""Wanted motions whose angles wrap, and long tables that are thinned."""

import numpy as np
import pytest

import crankopt
from crankopt.models.batches import solve
from crankopt.models.linkage import MODEL
from tests.models.linkage.sketches import design_of, four_bar, slider_crank

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
CRANK_ROCKER, DRAG_LINK = (0.3, 0.12, 0.25, 0.22), (0.08, 0.2, 0.19, 0.17)


def rocker_angle(lengths, angles):
    frame, crank, coupler, rocker = lengths
    span = crank * np.exp(1j * angles) - frame
    return np.angle(span) - np.arccos((abs(span) ** 2 + rocker**2 - coupler**2) / (2 * abs(span) * rocker))


def test_a_rocker_that_swings_through_180_degrees():
    wanted = [-138.8652, -152.0679, 178.9838, 136.5675, 131.3959, 147.9321]
    wanted += [168.0047, -172.4378, -155.4635, -142.8311, -135.6713, -134.2246]
    sketch = four_bar(0.0, 0.05, 0.12, 0.08)
    sketch["joints"]["Q"]["y"] = 0.1
    sketch["links"]["rocker"]["wanted_motion"] = np.radians([np.arange(0, 360, 30), wanted]).T.tolist()
    assert crankopt.evaluate("linkage", **sketch)["links.rocker.motion_error"] < np.radians(1e-4)


@pytest.mark.parametrize("lengths", [CRANK_ROCKER, DRAG_LINK])
@pytest.mark.parametrize(
    "degrees",
    [[0, 200, 360], np.arange(-180, 180, 20), np.arange(0, 360, 0.37), np.sort(np.arange(300, 420, 0.11) % 360)],
    ids=["coarse", "from -180", "thinned", "thinned across 0"],
)
def test_a_links_own_motion_has_no_error_wherever_it_wraps(lengths, degrees):
    angles = np.radians(degrees)
    reached = rocker_angle(lengths, angles)
    sketch = four_bar(*lengths)
    wrapped = np.angle(-np.exp(1j * (reached - reached[len(reached) // 3])))
    sketch["links"]["rocker"]["wanted_motion"] = np.column_stack([angles, wrapped]).tolist()
    assert crankopt.evaluate("linkage", **sketch)["links.rocker.peak_motion_error"] < 1e-4
    (chart,) = (each for each in MODEL.curves(design_of(sketch)).charts if each.title == "Rocker angle")
    drawn, wanted = chart.lines
    assert wanted.y == pytest.approx(np.interp(wanted.x, drawn.x, drawn.y), abs=1e-3)


def test_a_rocker_does_not_pass_for_a_link_that_turns_fully():
    angles = np.radians(np.arange(0, 360, 10))
    sketch = four_bar(*CRANK_ROCKER)
    sketch["links"]["rocker"]["wanted_motion"] = np.column_stack([angles, np.angle(np.exp(1j * angles))]).tolist()
    expected = np.std(np.unwrap(rocker_angle(CRANK_ROCKER, angles)) - angles)
    assert crankopt.evaluate("linkage", **sketch)["links.rocker.motion_error"] == pytest.approx(expected)


def test_a_fine_solution_reads_every_row_of_a_long_table():
    angles = np.radians(np.linspace(0, 360, 1441))
    wanted = 0.1 * np.cos(angles) + np.sqrt(0.3**2 - (0.1 * np.sin(angles)) ** 2)
    wanted[402] += 0.002
    design = design_of(slider_crank(wanted_motion=np.column_stack([angles, wanted]).tolist()))
    usual, fine = (
        solve(MODEL, design, {}, fine=each).outputs["sliders.ram.peak_motion_error"] for each in (False, True)
    )
    assert usual[0] < 1e-9 and fine[0] == pytest.approx(0.001)
