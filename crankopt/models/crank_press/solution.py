"""Solve a batch of presses."""

from typing import NamedTuple

import numpy as np

from crankopt.models.components.drive import Drives
from crankopt.models.components.load import Load
from crankopt.models.contract import Batch, Result
from crankopt.models.records import records
from crankopt.physics.mechanisms.press import PRESS, sample_press, solve_presses


class Samples(NamedTuple):
    """A press at some crank angles. The inertia leaves out the drive's."""

    height: np.ndarray
    rate: np.ndarray
    force: np.ndarray
    inertia: np.ndarray
    torque: np.ndarray
    side_force: np.ndarray
    upward_force: np.ndarray


def press_records(batch: Batch, load: Load) -> np.ndarray:
    radius, base_link, counterweight = batch["crank_radius"], batch["base_link_mass"], batch["counterweight_moment"]
    of_counterweight = counterweight * batch.get("counterweight_radius", 0.0)
    return records(
        batch,
        PRESS,
        turning_inertia=batch["crank_inertia"] + base_link * radius**2 + of_counterweight,
        pin_moment=base_link * radius - counterweight,
        load_force=load.force,
        load_travel=load.travel,
        load_end_height=load.end_height,
    )


def sampled(
    batch: Batch, angles: np.ndarray, speed: np.ndarray | float = 0.0, acceleration: np.ndarray | float = 0.0
) -> Samples:
    load, motion = Load.of(batch), np.array(np.broadcast_arrays(angles, speed, acceleration))
    return Samples(*sample_press(press_records(batch, load)[0], load.rows, motion))


def solve(batch: Batch, fine: bool = False) -> tuple[Drives, Result]:
    run, load, radius = Drives(batch, fine), Load.of(batch), batch["crank_radius"]
    presses = press_records(batch, load)
    too_short, overreach = radius / batch["rod_length"] - 1, load.overreach(radius)
    run.refuse(too_short >= 0, too_short, "rod_length must be greater than crank_radius.")
    run.refuse(overreach > 0, overreach, "The load begins above the top of the stroke.")
    energy, shaking, margin = solve_presses(run.cycles, run.drives, run.tolerance, run.summaries, presses, load.rows)
    counterweight = batch["counterweight_moment"] / batch.get("counterweight_radius", np.inf)
    return run, run.result(
        {
            "added_mass": run.flywheels.mass + batch["base_link_mass"] + counterweight,
            "forming_energy": energy,
            "peak_shaking_force": shaking,
            "no_load_start_margin": margin,
        }
    )
