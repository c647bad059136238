"""Solve linkages over a turn, at a constant speed or on a motor.

For each design, `survey` follows the chain round the turn and finds the breaks. On a motor, the periodic solver then
finds the speed. Last, `measure` samples the forces and motions between the breaks.
"""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from crankopt.physics.jit import formula, kernel, private_kernel
from crankopt.physics.mechanisms.linkage.chain import Chain, Role, adopt, place
from crankopt.physics.mechanisms.linkage.measure import (
    SLIVER,
    Overall,
    Panel,
    finish,
    measure_paths,
    move,
    note_peaks,
    sample_panel,
)
from crankopt.physics.mechanisms.linkage.statics import enter, terms
from crankopt.physics.mechanisms.linkage.survey import (
    PANEL_GAPS,
    Survey,
    add_near_singularities,
    find_strokes,
    misfit,
    walk,
)
from crankopt.physics.periodic.cycle import begin, improve
from crankopt.physics.periodic.equation import set_terms
from crankopt.physics.periodic.mesh import MOST_BREAKS, WEIGHTS, add_break, clear_breaks, lay_spans, middle
from crankopt.physics.periodic.motor import Drive
from crankopt.physics.periodic.state import NODES, Cycle
from crankopt.physics.periodic.summary import summarize, summarize_no_load

_STROKE_ROUNDING = 1e-9  # lets a load or a zone be exactly as long as the stroke
_SHORTEST_ZONE = 1e-12  # metres: keeps the shortfall of an empty zone finite

# A span of the first mesh is halved if it is uneven by either measure. Empirical: halving costs every such design time.
_INERTIA_MISMATCH = 1e-4  # of the largest inertia: between ∫J' dθ and the change in J
_INERTIA_RATIO = 3  # the largest inertia over the least
_MOST_HALVINGS = 6


class LinkageVerdict(IntEnum):
    TURNS = 0
    JAMS = 1
    SHORT_STROKE = 2  # a slider's load or working zone does not fit into its stroke
    TOO_MANY_BREAKS = 3


class Linkages(NamedTuple):
    """Each array but the table has a row per design."""

    settings: np.ndarray  # SETTING
    sizes: np.ndarray  # SIZES, by body
    places: np.ndarray  # by attachment
    table: np.ndarray  # the rows of every load and wanted motion, in three columns


class Measures(NamedTuple):
    """Each array has a row per design."""

    overall: np.ndarray  # OVERALL
    followers: np.ndarray  # FOLLOWER, by body
    margins: np.ndarray  # the least, by step
    attachment_forces: np.ndarray  # the largest, squared
    path_errors: np.ndarray  # by attachment


class Motors(NamedTuple):
    """What the periodic solver takes. With no drives, the speed is constant."""

    cycles: np.ndarray
    drives: np.ndarray
    tolerance: float
    summaries: np.ndarray


@kernel
def solve(
    chains: np.ndarray, designs: Linkages, motors: Motors, survey: Survey, panels: int, panel: Panel, measures: Measures
) -> int:
    """Fill in `measures`, from at least `panels` panels in a turn. `survey` and `panel` are room to work in.

    The chain and the cycle stay at the last design, whose number of samples is returned.
    """
    chain, cycle = chains[0], motors.cycles[0]
    table = designs.table
    driven = len(motors.drives) > 0
    count = 0
    for design in range(len(designs.settings)):
        overall, followers = measures.overall[design], measures.followers[design]
        adopt(chain, designs.settings[design], designs.sizes[design], designs.places[design])
        count = walk(chain, survey, panels, measures.margins[design])
        if count == 0:
            overall.verdict = LinkageVerdict.JAMS.value
            overall.shortfall = misfit(chain, survey.margins, measures.margins[design])
            continue
        clear_breaks(cycle)
        find_strokes(chain, survey, count, table, cycle)
        _check_strokes(chain, cycle, overall)
        if overall.verdict != LinkageVerdict.TURNS or (driven and motors.summaries[design].status):
            continue

        if driven:
            add_near_singularities(survey, count, panels, cycle)
            _drive(chain, table, cycle, motors.drives[design], motors.tolerance)
            if not summarize(cycle, motors.summaries[design]):
                continue
            summarize_no_load(cycle, motors.summaries[design])
        else:
            lay_spans(cycle)  # only for its edges, which include the breaks

        # Measure over the survey's panels, cut at the edges of the cycle's spans. `sample` and `edge` are the next
        # of each that lies ahead.
        start = 0.0
        sample, edge = PANEL_GAPS, 1
        while sample < count:
            end = min(survey.angles[sample], cycle.edge[edge])
            if end - start > SLIVER:
                near = survey.coordinates[sample - PANEL_GAPS]
                sample_panel(chain, table, cycle, driven, start, end, near, panel, overall, followers)
                note_peaks(chain, panel, overall, followers, measures.attachment_forces[design])
                start = end
            if cycle.edge[edge] < survey.angles[sample] and edge < cycle.span_count:
                edge += 1
            else:
                sample += PANEL_GAPS
        finish(chain, survey, count, table, overall, followers)
        measure_paths(chain, table, measures.path_errors[design])
    return count


@private_kernel
def _check_strokes(chain: Chain, cycle: Cycle, overall: Overall) -> None:
    """Give a verdict to a chain that turns, but whose loads and working zones do not suit its strokes."""
    if cycle.break_count >= MOST_BREAKS:
        overall.verdict = LinkageVerdict.TOO_MANY_BREAKS.value
        overall.shortfall = 1.0
    for index in range(chain.body_count):
        body = chain.bodies[index]
        sizes = body.sizes
        stroke = body.top - body.bottom
        if body.role != Role.SLIDER:
            continue
        needed = max(sizes.load_reach, sizes.zone_end, sizes.zone_start if sizes.zone_start < math.inf else 0.0)
        if needed > stroke * (1 + _STROKE_ROUNDING) or sizes.zone_start <= sizes.zone_end:
            overall.verdict = LinkageVerdict.SHORT_STROKE.value
            overall.culprit = index
            lacking = max(needed - stroke, sizes.zone_end - sizes.zone_start)
            overall.shortfall = max(overall.shortfall, lacking / max(needed, _SHORTEST_ZONE))


@private_kernel
def _drive(chain: Chain, table: np.ndarray, cycle: Cycle, drive: Drive, tolerance: float) -> None:
    """Run the periodic solver to its verdict."""
    begin(cycle, drive, tolerance)
    halvings = 0
    while True:
        for span in range(cycle.span_count):
            enter(chain, table, middle(cycle, span))
            for node in range(NODES):
                place(chain, cycle.angle[node, span])
                loaded, unloaded_torque = terms(chain)
                set_terms(cycle, node, span, loaded)
                cycle.unloaded_torque[node, span] = unloaded_torque
        if cycle.passes == 0 and halvings < _MOST_HALVINGS and _halve_uneven_spans(cycle):
            begin(cycle, drive, tolerance)
            halvings += 1
        elif improve(cycle):
            return


@formula
def _halve_uneven_spans(cycle: Cycle) -> bool:
    """Where J' does not add up to the change in J, the first mesh would lose energy and might seem to stall."""
    breaks = cycle.break_count
    of_drive = cycle.drive.rotor_inertia + cycle.drive.crank_inertia
    for span in range(cycle.span_count):
        change = 0.0
        least, most = math.inf, 0.0
        for node in range(NODES):
            change += 2 * cycle.width[span] * WEIGHTS[node] * cycle.centrifugal[node, span]
            least, most = (
                min(least, of_drive + cycle.inertia[node, span]),
                max(most, of_drive + cycle.inertia[node, span]),
            )
        if (
            abs(change - cycle.inertia[NODES - 1, span] + cycle.inertia[0, span]) > _INERTIA_MISMATCH * most
            or most > _INERTIA_RATIO * least
        ):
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
