"""The samples from which every yield is counted."""

import numpy as np
import pytest
from scipy import stats

from crankopt.inputs.study.checked import Tolerance
from crankopt.optimize.experiments.monte_carlo import deviations


@pytest.mark.parametrize("method", ["sobol", "lhs"])
def test_deviations_fill_every_stratum_of_their_distributions_independently(method):
    tolerances = [Tolerance("a", 1.0, False, "normal"), Tolerance("b", 1.0, False, "uniform")]
    normal, uniform = deviations(tolerances, 256, 1, method).T
    for shares in (stats.norm(0, 1 / 3).cdf(normal), stats.uniform(-1, 2).cdf(uniform)):
        assert sorted((shares * 256).astype(int)) == list(range(256))
    assert abs(np.corrcoef(normal, uniform)[0, 1]) < 3 / 256**0.5
