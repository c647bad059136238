"""From a batch of presses to the kernel's records, and from its results to outputs."""

import numpy as np

from crankopt.models.components.drive_solution import DrivenSolution, Drives
from crankopt.models.components.load import Load
from crankopt.models.components.reversals import with_reversals
from crankopt.models.contract import Batch
from crankopt.models.records import records
from crankopt.physics.mechanisms.press import PRESS, PRESS_RESULTS, PressSamples, sample_press, solve_presses


def press_load(batch: Batch) -> Load:
    load = Load.of(batch)
    return load._replace(rows=with_reversals(load.rows))


def press_records(batch: Batch, load: Load) -> np.ndarray:
    """The base link translates, so it counts as a point mass on the crank pin."""
    radius = batch["crank_radius"]
    base_link = batch["base_link_mass"]
    counterweight = batch["counterweight_moment"]
    of_counterweight = counterweight * batch.get("counterweight_radius", 0.0)
    return records(
        batch,
        PRESS,
        turning_inertia=batch["crank_inertia"] + base_link * radius**2 + of_counterweight,
        pin_moment=base_link * radius - counterweight,
        load_force=load.force,
        load_travel=load.travel,
        load_end_height=load.end_height,
        load_by_angle=load.by_angle,
    )


def sampled(
    batch: Batch, angles: np.ndarray, speed: np.ndarray | float = 0.0, acceleration: np.ndarray | float = 0.0
) -> PressSamples:
    """The batch's first press at ascending crank angles. Only the shaking forces need the crank's motion."""
    load = press_load(batch)
    angles, speeds, accelerations = np.array(np.broadcast_arrays(angles, speed, acceleration))
    samples = PressSamples(*np.empty((len(PressSamples._fields), len(angles))))
    sample_press(press_records(batch, load)[0], load.rows, angles, speeds, accelerations, samples)
    return samples


def solve(batch: Batch, fine: bool = False) -> DrivenSolution:
    drives = Drives(batch, fine)
    load = press_load(batch)
    too_short = batch["crank_radius"] / batch["rod_length"] - 1
    drives.refuse(too_short >= 0, too_short, "rod_length must be greater than crank_radius.")
    overreach = load.overreach(batch["crank_radius"])
    drives.refuse(overreach > 0, overreach, "The load begins above the top of the stroke.")

    presses = press_records(batch, load)
    results = np.zeros(batch.size, PRESS_RESULTS)
    solve_presses(drives.cycles, drives.records, drives.tolerance, drives.summaries, presses, load.rows, results)
    counterweight_mass = batch["counterweight_moment"] / batch.get("counterweight_radius", np.inf)
    outputs = {
        "added_mass": drives.flywheels.mass + batch["base_link_mass"] + counterweight_mass,
        "forming_energy": results["forming_energy"],
        "peak_shaking_force": results["peak_shaking_force"],
        "no_load_start_margin": drives.summaries["no_load_start_margin"],
    }
    return DrivenSolution(drives, drives.result(outputs))
