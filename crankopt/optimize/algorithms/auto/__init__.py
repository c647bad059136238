"""`auto`, the default algorithm: a space-filling sample, an evolutionary search and local searches, which take turns.

Local searches reach an optimum in few evaluations, but only that of their own basin. Evolution fills in a front and
copes with noise and jumps, but converges slowly. The sample shows both where to look.

    rounds          the loop: shares each round's evaluations among the three kinds of work
    archive         the front of everything tried. All three add to it, and are credited with the hypervolume added
    evolution       a population, and five operators that make offspring from it and from the archive
    multistart      the growing sample; chooses where each local search starts, and what it minimizes
    scalarization   turns several objectives into the one number that a local search minimizes
    local_search    one search: SLSQP along the axes that have a slope, and single steps along the rest
    gradients       values and finite differences for SLSQP, where designs may fail or go in steps
    scan            a global search along one axis
    lockstep        advances several local searches together, so that their designs share a batch
    coroutine       makes SciPy's solver pause for that
    tuning          every tuning constant, with what it trades

A local search starts from a design of the archive or of the sample. Every design that it tries goes to the archive,
and on a front its best one joins the population too. Evolution breeds from both, and its best designs become the
starts of later local searches.

Points lie in the unit cube. All randomness comes from the generator of `Trials`, so the order of the draws is part of
the algorithm: a stored run is resumed by drawing them again.
"""
