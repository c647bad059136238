"""Multistart SLSQP, for one objective: the local searches of `auto` alone, without its evolution and its scans.

The first starts from the baseline, and later ones from one basin of a growing sample after another.
"""

from contextlib import closing
from typing import NoReturn

from crankopt.optimize.algorithms.auto.archive import Archive
from crankopt.optimize.algorithms.auto.lockstep import Lockstep
from crankopt.optimize.algorithms.auto.multistart import Multistart
from crankopt.optimize.algorithms.auto.rounds import round_size
from crankopt.optimize.algorithms.shared.population import tried
from crankopt.optimize.algorithms.shared.trials import Trials

# Evaluations in a round, as multiples of `round_size`. Sampling finds more basins, but takes from refining them.
_LOCAL_EFFORT = 2
_SAMPLING_EFFORT = 0.5


def run(trials: Trials, population: int | None) -> NoReturn:
    start = tried(trials, trials.sample(1))
    archive = Archive(start)
    multistart = Multistart(trials, archive, start, scanning=False)
    with closing(Lockstep(trials, multistart)) as local_searches:
        while True:
            size = round_size(trials)
            if designs := local_searches.advance(_LOCAL_EFFORT * size):
                archive.add(designs)
            local_searches.take_results()  # the archive has them already
            sample = tried(trials, multistart.sample_points(int(_SAMPLING_EFFORT * size)))
            archive.add(sample)
            multistart.add_samples(sample)
