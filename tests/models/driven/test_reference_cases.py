"""Presses and tables against values from a separate solution: equations from SymPy, solved by SciPy."""

import json

import pytest

from tests.models.driven.designs import REFERENCE

EXPECTED = json.loads((REFERENCE / "expected.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("case", EXPECTED)
def test_reference_case(cli, case):
    outcome, expected = cli("eval", REFERENCE / f"{case}.toml", "--json"), EXPECTED[case]
    answer = json.loads(outcome.out)
    assert (outcome.code, answer["status"]) == (0, expected["status"])
    found = {name: answer["outputs"][name] for name in expected["outputs"]}
    assert found == pytest.approx(expected["outputs"], rel=expected["rel_tol"])
