"""Solve linkages over a turn, at a constant speed or on a motor."""

import math
from typing import Any, NamedTuple

import numpy as np

from crankopt.physics.jit import formula, kernel, private_kernel
from crankopt.physics.mechanisms.linkage.chain import SLIDER, adopt, place
from crankopt.physics.mechanisms.linkage.measure import (
    SLIVER,
    finish,
    measure_paths,
    move,
    note_peaks,
    panel_for,
    sample_panel,
)
from crankopt.physics.mechanisms.linkage.statics import enter, terms
from crankopt.physics.mechanisms.linkage.survey import (
    Survey,
    add_jolts,
    find_strokes,
    misfit,
    walk,
)
from crankopt.physics.periodic.cycle import begin, improve
from crankopt.physics.periodic.equation import set_terms
from crankopt.physics.periodic.mesh import MOST_BREAKS, WEIGHTS, add_break, clear_breaks, lay_spans, middle
from crankopt.physics.periodic.motor import Drive
from crankopt.physics.periodic.state import NODES, Cycle
from crankopt.physics.periodic.summary import summarize

TURNS, JAMS, SHORT_STROKE, TOO_MANY_KINKS = range(4)


class Linkages(NamedTuple):
    """Each array but the table has a row per design."""

    settings: np.ndarray  # SETTING
    sizes: np.ndarray  # SIZES, by body
    places: np.ndarray  # by seat
    table: np.ndarray  # the rows of every load and wanted motion, in three columns


class Measures(NamedTuple):
    whole: np.ndarray  # WHOLE
    followers: np.ndarray  # FOLLOWER, by body
    margins: np.ndarray  # the least, by step
    seat_forces: np.ndarray  # the largest, squared
    path_errors: np.ndarray  # by seat


class Motors(NamedTuple):
    """What the cycle solver takes. With no drives, the speed is constant."""

    cycles: np.ndarray
    drives: np.ndarray
    tolerance: float
    summaries: np.ndarray


@kernel
def solve(
    chains: np.ndarray, designs: Linkages, motors: Motors, survey: Survey, panels: int, measures: Measures
) -> int:
    """Fill in `measures`. The chain and the cycle stay at the last design, whose number of samples is returned."""
    chain, cycle, table, driven, count = chains[0], motors.cycles[0], designs.table, len(motors.drives) > 0, 0
    panel = panel_for(chain)
    for design in range(len(designs.settings)):
        whole, followers = measures.whole[design], measures.followers[design]
        adopt(chain, designs.settings[design], designs.sizes[design], designs.places[design])
        count = walk(chain, survey, panels, measures.margins[design])
        if count == 0:
            whole.verdict, whole.shortfall = JAMS, misfit(chain, survey.margins, measures.margins[design])
            continue
        clear_breaks(cycle)
        find_strokes(chain, survey, count, table, cycle)
        _check_strokes(chain, cycle, whole)
        if whole.verdict != TURNS or (driven and motors.summaries[design].status):
            continue
        if driven:
            add_jolts(survey, count, panels, cycle)
            _drive(chain, table, cycle, motors.drives[design], motors.tolerance)
            if not summarize(cycle, motors.summaries[design]):
                continue
        else:
            lay_spans(cycle)
        edge, sample, span = 0.0, 4, 1
        while sample < count:  # over the panels of the survey, cut at the spans of the cycle
            end = min(survey.angles[sample], cycle.edge[span])
            if end - edge > SLIVER:
                sample_panel(
                    chain, table, cycle, driven, (edge, end), survey.coordinates[sample - 4], panel, whole, followers
                )
                note_peaks(chain, panel, whole, followers, measures.seat_forces[design])
                edge = end
            if cycle.edge[span] < survey.angles[sample] and span < cycle.span_count:
                span += 1
            else:
                sample += 4
        finish(chain, survey, count, table, whole, followers)
        measure_paths(chain, table, measures.path_errors[design])
    return count


@private_kernel
def _check_strokes(chain: Any, cycle: Cycle, whole: Any) -> None:
    if cycle.break_count >= MOST_BREAKS:
        whole.verdict, whole.shortfall = TOO_MANY_KINKS, 1.0
    for index in range(chain.body_count):
        body = chain.bodies[index]
        sizes, stroke = body.sizes, body.top - body.bottom
        if body.role != SLIDER:
            continue
        needed = max(sizes.load_reach, sizes.zone_end, sizes.zone_start if sizes.zone_start < math.inf else 0.0)
        if needed > stroke * (1 + 1e-9) or sizes.zone_start <= sizes.zone_end:
            whole.verdict, whole.culprit = SHORT_STROKE, index
            lacking = max(needed - stroke, sizes.zone_end - sizes.zone_start)
            whole.shortfall = max(whole.shortfall, lacking / max(needed, 1e-12))


@private_kernel
def _drive(chain: Any, table: np.ndarray, cycle: Cycle, drive: Drive, tolerance: float) -> None:
    begin(cycle, drive, tolerance)
    rounds = 0
    while True:
        for span in range(cycle.span_count):
            enter(chain, table, middle(cycle, span))
            for node in range(NODES):
                place(chain, cycle.angle[node, span])
                set_terms(cycle, node, span, terms(chain))
        if cycle.passes == 0 and rounds < 6 and _halve_uneven_spans(cycle):
            begin(cycle, drive, tolerance)
            rounds += 1
        elif improve(cycle):
            return


@formula
def _halve_uneven_spans(cycle: Cycle) -> bool:
    """Where J' does not add up to the change in J, the first mesh would lose energy and might seem to stall."""
    breaks, own = cycle.break_count, cycle.drive.rotor_inertia + cycle.drive.crank_inertia
    for span in range(cycle.span_count):
        change, least, most = 0.0, math.inf, 0.0
        for node in range(NODES):
            change += 2 * cycle.width[span] * WEIGHTS[node] * cycle.centrifugal[node, span]
            least, most = min(least, own + cycle.inertia[node, span]), max(most, own + cycle.inertia[node, span])
        if abs(change - cycle.inertia[NODES - 1, span] + cycle.inertia[0, span]) > 1e-4 * most or most > 3 * least:
            for share in (0.0, 0.5, 1.0):
                add_break(cycle, cycle.edge[span] + share * cycle.width[span])
    return cycle.break_count > breaks


@kernel
def record(
    chains: np.ndarray, table: np.ndarray, motors: Motors, angles: np.ndarray, centres: np.ndarray, states: np.ndarray
) -> None:
    """Copy the solved chain into `states`, as it is at each angle on the stretch about each centre."""
    for index in range(len(angles)):
        enter(chains[0], table, centres[index])
        move(chains[0], motors.cycles[0], len(motors.drives) > 0, angles[index], centres[index])
        states[index] = chains[0]
