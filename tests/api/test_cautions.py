"""An assumption that fails is told wherever a design is shown. The assumption here is made up."""

import json
import re
import warnings
from pathlib import Path

import numpy as np
import pytest

import crankopt
from crankopt.drafting.package import heading_for
from crankopt.drafting.sheets.sheet_set import sheets
from crankopt.models import built_in
from crankopt.models.contract import Caution

STUDY = Path(__file__).parents[2] / "studies" / "servo-press.toml"
HEAVY = "The base link weighs {:.4g} kg."


@pytest.fixture
def heavy_above(monkeypatch):
    def assume(limit):
        def cautions(batch, outputs):
            mass = batch["base_link_mass"]
            assert outputs["added_mass"].shape == mass.shape
            yield Caution("the base link is heavy", mass > limit, lambda design: HEAVY.format(mass[design]))

        monkeypatch.setattr(built_in("crank-press"), "cautions", cautions)

    return assume


def test_eval_tells_it_and_stays_ok(cli, heavy_above):
    heavy_above(3)
    assert "weighs" not in cli("eval", STUDY).err
    outcome = cli("eval", STUDY, "--set", "base_link_mass=5 kg", "--json")
    assert f"Note: {HEAVY.format(5)}" in outcome.err
    assert (json.loads(outcome.out)["status"], json.loads(outcome.out)["notes"]) == ("ok", [HEAVY.format(5)])


def test_arrays_get_one_warning_that_counts_only_solved_designs_across_structures(heavy_above):
    heavy_above(3)
    parameters = crankopt.Study(STUDY)._checked.parameters | {
        "base_link_mass": np.array([2.0, 9, 5, 6]),
        "rod_length": np.array([0.18, 0.01, 0.18, 0.18]),
        "flywheel_shaft": np.array(["crank", "crank", "motor", "crank"]),
    }
    with warnings.catch_warnings(record=True, action="always") as caught:
        crankopt.evaluate("crank-press", **parameters)
    assert [str(each.message) for each in caught] == [f"For 2 of 4 designs, such as number 2: {HEAVY.format(5)}"]


def test_a_run_its_page_a_pick_and_the_data_sheet_tell_it(cli, heavy_above):
    heavy_above(4)
    printed = cli("run", STUDY, "--evaluations", 150).err
    front = crankopt.load("results/servo-press").front
    share = re.search(r"For ([\d.]+) % of the front, such as design \d+ \(.*\): The base link weighs", printed)[1]
    assert float(share) == pytest.approx(100 * (front["base_link_mass"] > 4).mean(), abs=0.05)
    assert "Not everywhere: the base link is heavy." in Path("results/servo-press/report.html").read_text("utf-8")

    assert "weighs" in cli("front", "results/servo-press", "--pick", "max:base_link_mass").err
    assert "weighs" not in cli("front", "results/servo-press", "--pick", "min:base_link_mass").err
    with pytest.warns(UserWarning, match="As drawn: The base link weighs"):
        package = crankopt.load("results/servo-press").draft("max:base_link_mass", step=False)
    first_sheet = sheets(package.result, heading_for(package.result, package.origin), "Optimized")[0]
    assert HEAVY.format(package.parameters["base_link_mass"]) in [getattr(m, "text", "") for m in first_sheet.marks]
