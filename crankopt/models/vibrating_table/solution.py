"""From a batch of vibrating tables to the kernel's records, and from its results to outputs."""

import numpy as np

from crankopt.models.components.drive_solution import DrivenSolution, Drives
from crankopt.models.contract import Batch
from crankopt.models.records import records
from crankopt.models.vibrating_table.checks import LENGTH_ORDER
from crankopt.models.vibrating_table.declarations import LINKS
from crankopt.physics.mechanisms.table import TABLE, TABLE_RESULTS, TableSamples, sample_table, solve_tables


def table_records(batch: Batch) -> np.ndarray:
    """Where a link's inertia is not given, it is a uniform bar."""
    bars = {f"{link}_inertia": batch[f"{link}_mass"] * batch[f"{link}_length"] ** 2 / 12 for link in LINKS}
    bars["crank_inertia"] *= 4  # about its end, where the rods' are about their middles
    bars["crank_imbalance"] = batch["crank_mass"] * batch["crank_length"] / 2
    return records(batch, TABLE, **{name: values for name, values in bars.items() if name not in batch})


def sampled(batch: Batch, angles: np.ndarray) -> TableSamples:
    """The batch's first table at these crank angles."""
    samples = TableSamples(*np.empty((len(TableSamples._fields), len(angles)), complex))
    sample_table(table_records(batch)[0], angles, samples)
    return samples


def solve(batch: Batch, fine: bool = False) -> DrivenSolution:
    drives = Drives(batch, fine)
    crank, vertical, horizontal = (batch[f"{link}_length"] for link in LINKS)
    for misfit in (crank / vertical - 1, vertical / horizontal - 1):
        drives.refuse(misfit >= 0, misfit, LENGTH_ORDER)

    tables = table_records(batch)
    published = batch["equation"] == "published"
    results = np.zeros(batch.size, TABLE_RESULTS)
    solve_tables(drives.cycles, drives.records, drives.tolerance, drives.summaries, tables, published, results)
    result = drives.result(
        {
            "horizontal_stroke": 2 * crank,
            "vertical_stroke": 2 * crank,
            "peak_horizontal_acceleration": results["peak_horizontal_acceleration"],
            "peak_vertical_acceleration": results["peak_vertical_acceleration"],
            "peak_downward_acceleration": results["peak_downward_acceleration"],
            "friction_loss": results["friction_loss"],
        }
    )
    del result.outputs["start_up_time"]  # of a mean inertia without dry friction, which a table is not
    return DrivenSolution(drives, result)
