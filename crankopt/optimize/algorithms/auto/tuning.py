"""The tuning constants of `auto`.

They are empirical: set on the problems of benchmarks/search_quality.py and benchmarks/search_exciter.py, which are
the test of any change. Each comment says what the constant trades. A change also alters the designs that a seed gives,
so that stored runs go on along another path.

Lengths in the design space are shares of a variable's range. Costs are on the scale of the front, from 0 at its best
to 1 at its worst.
"""

# --- Rounds ---

# The first Latin hypercube. A larger one shows more basins; a smaller one leaves a slow model's budget for refining.
FIRST_SAMPLE_PER_AXIS = 12
MIN_FIRST_SAMPLE = 40
MAX_FIRST_SAMPLE = 100

# A round's offspring and samples are a fixed part of the evaluations so far. Large rounds spread the bookkeeping over
# more designs and keep more cores busy; small ones act sooner on what has been found.
ROUND_DIVISOR = 32
MIN_ROUND = 32
MAX_ROUND = 4000

# The weight of the latest round in a running mean of gains: more follows a change sooner, less evens out luck.
SMOOTHING = 0.2

# The share of the evaluations that local searches get. They converge fastest, so they start with most.
EARLY_LOCAL_SHARE = 0.6
# Later their share is this count over the evaluations so far. With one objective they keep the lead for long.
LOCAL_EVALUATIONS_SINGLE = 30_000
# On a front a local search yields only one design of it, so they give way early. A gradient costs a design per axis.
LOCAL_EVALUATIONS_FRONT = 100
LOCAL_EVALUATIONS_PER_AXIS = 50
MIN_LOCAL_SHARE = 0.08  # taken from evolution for good, so that the ends of a front and new basins are still tried
MAX_LOCAL_SHARE = 0.7  # however much they gain, evolution keeps enough to fill in the front

# The share of a round that widens the sample, at the cost of offspring.
SAMPLING_SHARE_WITHOUT_FRONT = 0.5  # one objective, or nothing feasible: finding the right basin is most of the task
SAMPLING_EVALUATIONS = 200  # on a front the share is this count over the evaluations so far, within these limits
MIN_SAMPLING_SHARE = 0.06
MAX_SAMPLING_SHARE = 0.3
MANY_AXES = 10  # from here on no sample is dense enough to show basins, so sampling stays at its least

# How many local searches advance together. More make larger batches, but each of them ends later.
GRADIENTS_PER_EXTRA_SEARCH = 100  # one more search for each so many gradients' worth of evaluations so far
MIN_CONCURRENT_SEARCHES = 2
MAX_CONCURRENT_SEARCHES = 32

# --- The archive ---

# Designs kept, by the number of objectives. More resolve the front's gaps better, but every round handles them all.
ARCHIVE_CAPACITY = {2: 3000, 3: 2000}
ARCHIVE_CAPACITY_OTHERWISE = 1000
KEPT_BY_THINNING = 0.75  # share of the capacity; the room that is left saves thinning in every round
HYPERVOLUME_REFERENCE = 1.15  # past the front's worst costs, so that a design beyond its ends counts too
MAX_EXACT_OBJECTIVES = 3  # with more, an exact hypervolume in every round is too slow, and it is estimated
HYPERVOLUME_RAYS = 128  # of that estimate. It only compares operators, so it may be coarse
# A design that pays 1 in one objective for less than this in another does not stretch the scale of the front.
EXTENT_TRADE_OFF = 1e-4
MISS_PENALTY = 0.5  # for each vain attempt to fill a gap. More gives up a true gap sooner, but a hard one too

# --- Evolution ---

POPULATION = 50  # a larger one is more diverse, and converges more slowly
EVEN_SHARE = 0.3  # of the offspring, divided evenly among the operators, so that one that has fallen behind can recover
RESTART_AFTER = 30  # generations without progress. Fewer cut a slow convergence short; more go to a local optimum
SINGLE_PROGRESS = 1e-4  # the relative change of a single objective that counts; further digits are for local search
SURVIVAL_TRADE_OFF = 0.01  # as EXTENT_TRADE_OFF, for a place in the population, where places are scarce

# Differential evolution: the range of the scale factor F, and the crossover rates CR. The low rate suits variables
# that act separately, and the full one those that act together.
DIFFERENTIAL_SCALE = (0.3, 1.0)
DIFFERENTIAL_CROSSOVER_RATES = (0.2, 1.0)

# Mutation of one variable. The right step is unknown, so most are spread evenly over these powers of ten. The rest
# are of a middle size that can leave a basin.
MUTATION_EXPONENTS = (-4.0, -0.3)
MIDDLE_MUTATION = 0.1
MIDDLE_MUTATION_CHANCE = 0.3

# Interpolation across the gaps of the front.
GAP_COST_LIMIT = 1.2  # costs are cut off here, or a far-off design would border on the widest gap for ever
GAP_LENGTH_WEIGHT = 0.05  # a gap counts by its area, and by this much of its length, so that flat stretches fill too
# Beyond two objectives, gaps are sought between random designs and their neighbours. More find wider ones, slower.
GAP_CANDIDATES_PER_OFFSPRING = 6
GAP_NEIGHBOURS = 12
GAP_SCATTER = 0.15  # of a gap, to either side of its middle: the middle gains most, but a retry must differ

# Extrapolation from a design of the front. Near neighbours give steps along the front, and far ones longer steps.
EXTRAPOLATION_SCALE = (0.3, 1.2)
EXTRAPOLATE_END_EVERY = 8  # every so-manyth offspring starts at an end, which a random choice would seldom take
EXTRAPOLATION_EXPONENTS = (1, 5)  # two objectives: neighbours are about 2^1 to 2^5 places away along the front
EXTRAPOLATION_NEIGHBOURS = 16  # more objectives: they are among so many nearest

# --- Where local searches start ---

BOUND_AMPLITUDE = 0.505  # of the cosine that crowds samples towards the bounds. Past 0.5, some land right on them

# The sample's nearest-neighbour graph is rebuilt when the sample has grown by this share, from its latest points. A
# larger and fresher graph shows smaller basins, but takes longer to build, the more so with many axes.
GRAPH_GROWTH = 0.25
GRAPH_COORDINATES = 8192  # points × axes
MIN_GRAPH_POINTS = 256
# A point marks a basin if it beats about two neighbours an axis. Too many would merge basins, so the axes are capped.
MAX_NEIGHBOUR_AXES = 8

# The weights, drawn at random, of a sampled design's violation against its rank. The best basin may be feasible only
# in a sliver that the sample missed, so constraints often count for little.
VIOLATION_WEIGHTS = (0.01, 0.3, 1e6)
# A start keeps this far, in root mean square over the axes, from earlier ones. Less repeats basins; more skips some.
START_SPACING = 0.05
REMEMBERED_STARTS = 200  # for each target. Remembering all would be slower, and in the end bar every place
FALLBACK_CANDIDATES = 100  # when every basin has had a start, the loneliest of so many sampled points is taken

POLISH_EVERY = 3  # laps over the targets, between searches from the best design itself rather than from a new basin
POLISHED_DECIMALS = 3  # a best design that agrees with an earlier start to so many decimals is not polished again

# Basin hopping: a start near the best design, in place of a new basin of the sample.
LAPS_BEFORE_HOPPING = 4  # the sample's best basins come first
HOP_CHANCE = 0.4
HOP_LENGTH = 0.25  # typical distance from the best design. A short hop falls back; a long one is a random start
HOP_EXTRA_AXES = 0.5  # one axis is drawn afresh, and on average about so many more
HOP_CANDIDATES = 4  # the search starts from the best of them

# A scan of every axis is dear, so the next is due only when the evaluations have multiplied, plus some for each axis.
SCAN_INTERVAL_FACTOR = 2
SCAN_INTERVAL_PER_AXIS = 150

AUGMENTATION = 1e-4  # the weight of the other objectives: enough that an end of the front is not dominated

# The length of SLSQP's first step. A long one crosses a basin quickly, but may leave it; so the nearer that the start
# is likely to be to its optimum, the shorter.
STEP_FROM_FIRST_SAMPLE = 0.3
STEP_IN_NEW_BASIN = 0.1
STEP_FROM_BEST = 0.05
STEP_FROM_NEIGHBOUR = 0.03
STEP_AFTER_SCAN = 0.02
STEP_AFTER_ROUNDING = 0.01

# --- One local search ---

DIFFERENCE_STEP = 1e-6  # of a finite difference: shorter ones drown in the model's noise, longer ones in its curvature
MAX_FAILURES = 20  # failed designs that one run of SLSQP may back away from, before it is taken to be at their edge
MIN_LEVELS_FOR_SLOPE = 5  # an axis with fewer steps has no slope worth following
CONSTRAINT_MARGIN = 2e-7  # SLSQP may end on either side of a limit, so it aims this far inside, and loses as much

# SLSQP's own limits are a backstop: the tests below end most runs.
SLSQP_TOLERANCE = 1e-6  # times the square of the first step, which is what that step gains on SLSQP's scale
SLSQP_ITERATIONS = 50
SLSQP_ITERATIONS_PER_AXIS = 3  # its estimate of the curvature needs more iterations with more axes

# A search has converged when its value moves by less than this. On a front, further digits of one design are worth
# less than more designs.
SINGLE_ACCURACY = 1e-8
FRONT_ACCURACY = 1e-5

# When a search is abandoned. Giving up sooner leaves evaluations for more starts, but loses some late winners.
NEARLY_FEASIBLE = 1e-3  # a violation that SLSQP can be expected to mend
STUCK_VIOLATION_RATIO = 0.99  # of the least to the largest violation of the last four iterates
SAME_BASIN_DISTANCE = 0.01  # it is this near to the incumbent along every axis,
SAME_BASIN_APPROACH = 10  # and its lag behind the incumbent has shrunk by this factor
HOPELESS_LAG = 30  # its lag is so many times what the last four iterates gained

# The search among neighbouring steps and choices. Higher limits are more thorough, and each costs evaluations.
MAX_DISCRETE_MOVES = 30
MAX_OTHER_CHOICES = 8  # of a text variable, in one move
RETUNED_NEIGHBOURS = 8  # that get a run of SLSQP each, when none wins as it stands
DISCRETE_GAIN = 1e-6  # values closer than this are a tie

# --- The scan along one axis ---

SCAN_VIOLATION_WEIGHT = 1e3  # a scan needs one number, so violations are a penalty, steep enough to come first
SCAN_INTERVALS = 8  # of the first grid. A finer one sees narrower valleys, but is wasted on an axis that has only one
SCAN_DOUBLINGS = 3  # of the grid at most, while more valleys keep turning up
# The grid is uneven, lest it fall in step with a periodic function: in shares of an interval, the shift of its first
# points, and where an interval is split.
SCAN_JITTER = 0.3
SCAN_SPLIT = (0.4, 0.6)
# The deepest valleys get a few parabolic steps: enough to rank them, as SLSQP then finishes the best.
SCAN_VALLEYS = 24
SCAN_REFINEMENTS = 4
SCAN_RESOLUTION = 1e-5  # a shorter step is not worth an evaluation
