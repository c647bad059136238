"""The index of designs agrees with a plain dictionary, and its exact keys tell any two designs apart."""

import numpy as np
import pytest

from crankopt.inputs.question import Variable
from crankopt.optimize import design_index
from crankopt.optimize.design_index import ABSENT, DesignIndex, exact_keys, hashed_keys

VARIABLES = [Variable("a", 0.0, 30.0), Variable("b", 0.0, 30.0)]


def exact(numbers):
    return exact_keys(VARIABLES, dict(zip("ab", numbers, strict=True)))


@pytest.mark.parametrize("keys_of", [exact, hashed_keys])
def test_rows_are_found_before_and_after_a_merge(keys_of, monkeypatch):
    monkeypatch.setattr(design_index, "_MERGE_AT", 100)
    grid = np.random.default_rng(1).permutation([(a, b) for a in range(30) for b in range(30)]).astype(float)
    keys = keys_of(np.ascontiguousarray(grid.T))
    index = DesignIndex(keys[:60])
    for end in range(100, 901, 40):
        index.add(keys[end - 40 : end], range(end - 40, end))
        assert index.find(keys).tolist() == [*range(end), *[ABSENT] * (900 - end)]


@pytest.mark.parametrize("keys_of", [exact, hashed_keys])
def test_the_last_bit_counts_and_the_sign_of_zero_does_not(keys_of):
    index = DesignIndex(keys_of(np.array([[1.0], [0.0]])))
    asked = np.array([[1.0, np.nextafter(1.0, 2.0), 1.0], [-0.0, 0.0, 5e-324]])
    assert index.find(keys_of(asked)).tolist() == [0, ABSENT, ABSENT]


def test_texts_are_told_apart():
    variables = [Variable("material", choices=("steel", "iron"))]
    index = DesignIndex(exact_keys(variables, {"material": np.array(["iron"], object)}))
    assert index.find(exact_keys(variables, {"material": np.array(["steel", "iron"])})).tolist() == [ABSENT, 0]
