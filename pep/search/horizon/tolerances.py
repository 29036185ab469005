"""The thresholds of the search over a horizon, with the reason for each.

None bears on soundness, since the kernel checks whatever is found: a poor value costs time, or
widens the bracket. The reasons fix an order of magnitude, not the digits.

A slack is measured as a share of the size of its terms, and a value of the measure in units of
the worst case, unless a comment says otherwise.
"""

# Runs on quadratics

# Positions in the range of curvatures. They crowd the flat end, where runs are slow.
REFERENCE_CURVATURES = (1e-3, 0.01, 0.05, 0.2, 0.5, 0.9)
# The share of the initial condition that the reference run uses, so that it has room there too.
REFERENCE_FILL = 0.99
# The share that a run meant as a worst case uses: all but what rounding may add.
WORST_CASE_FILL = 1 - 1e-11
# Curvatures that are fitted to the solver's worst case will do if they lose no more than its own
# error. Each operator doubles the fits to try, so there may be only so many.
FITTED_LOSS = 2e-8
MOST_TURNING = 6

# One SDP

# The duality gap of a first answer, which already shows a wrong scale or a missing inequality.
ROUGH_GAP = 1e-3
# An answer that misses the wanted gap by this factor would spoil the bracket's seventh digit.
DOUBTFUL_MISS = 2
# Clarabel then gives a second opinion, but only up to this many unknowns and this order of the Gram
# matrix, because it does not use the low rank of the inequalities and is slow beyond.
SECOND_OPINION_UNKNOWNS = 500
SECOND_OPINION_ORDER = 30
# The equations have norm 1, so a distance from the others' span below this is rounding error.
RANK_NOISE = 1e-13

# The working set

# With at most this many inequalities, rounds cost more than they save: all are used at once.
USE_ALL_UP_TO = 160
# The same where the face has ruled some out: a part of the rest may have no interior.
USE_ALL_ON_A_FACE = 500
# The same where the first choice holds this share of them, as when most are conditions.
NEARLY_ALL = 0.8
# An inequality with less slack than this is likely to be violated next, and is added early.
NEARLY_ACTIVE = 1e-3
# A round adds at most this many inequalities for each unknown vector, to keep the SDP small.
MOST_ADDED_PER_VECTOR = 4
# Within that limit it adds this many for each violated inequality, and for each unknown vector,
# because mending one violation tends to cause another nearby.
ADDED_PER_VIOLATION = 2
SPARE_PER_VECTOR = 2
# A multiplier below this share of the median is taken to be 0: a rough answer has no true zeros.
IDLE_MULTIPLIER = 3e-3
# The most inequalities worth taking at once when the alternative is to give up.
MOST_AS_LAST_RESORT = 1000

# One growing solve, for long runs. These were chosen by trial on Theorem 12, `silver` and `ogm`.

# With fewer unknown vectors, rounds that start cold are as quick.
LONG_FROM_ORDER = 18
# A first step shorter than this shows that the worst case is far larger than the start, which is
# then enlarged by this factor, so many times at most.
LEAST_FIRST_STEP = 0.1
ENLARGEMENT = 30
MOST_ENLARGEMENTS = 16
# An inequality may be violated by this many times what is left of its violation at the start.
EXCUSE_FACTOR = 3
# A newcomer's multiplier, as a share of the central one: a larger one unsettles the others.
NEWCOMER_SHARE = 0.5
# An inequality goes if a step to the optimum would take less than this share of its slack, where
# each earlier iteration counts by this factor less. It stays some iterations first, and goes only
# so often, and only above this error, so that the set settles.
IDLE_PULL = 0.2
MEMORY_OF_PULL = 0.5
LEAST_AGE = 3
MOST_DROPS = 2
LAST_DROPS = 1e-5
# A run with this slack everywhere is clear of rounding error, and can lend room to later ones.
CENTRAL_SLACK = 1e-12
# From this gap on, such a run follows the iterates. It takes this many times the least share of
# the one before, and at least this share, so that it has room in every inequality.
CENTRE_FROM = 0.1
CENTRE_OVERSHOOT = 3
LEAST_OLD_CENTRE = 0.01
# What lending may cost, in units of the solver's gap. It stays within COST_OF_ROOM.
EXCESS_PER_GAP = 5
# If the solve stalls before that, a loan may still cost this much. Rounds that start again would
# take as long as the whole solve, and gain little.
DEAREST_LOAN = 3e-6
# A proof with a larger relative error is no answer. After one, so many iterations may fail to
# improve on it before rounding is taken to have won. The last of them add nothing, since each
# newcomer spoils the proof until a whole step is taken.
USABLE_GROWTH = 1e-6
MOST_GROWING_STALLS = 7
LAST_ADDING_STALL = 4
# An iteration that does not bring the error below this share of the least so far is a stall.
PROGRESS = 0.95
# With a smaller error it ends at the first stall: the bracket's sixth digit is safe by then.
GOOD_GROWTH = 1e-7
# It aims at no smaller gap, so that the last steps restore the proof and leave it some margin.
LEAST_GROWING_GAP = 5e-9
MOST_GROWING_ITERATIONS = 200
# Among the inequalities that could reach an equality, a neighbour is preferred by this factor.
SHARE_OF_A_STRANGER = 1e-3

# The scale

# Powers of ten. The solver copes with a scale that is off by less, and a change costs a round.
SCALE_IS_SETTLED = 0.5
# With all its inequalities in use, a run is short. Its scale then stands while the scaled worst
# case lies between these, and no scaled vector has a larger square than this.
FAIR_VALUES = (0.003, 300)
FAIR_SQUARE = 300
# A worst case of 0 has no scale. So that it is not chased for ever, the unit shrinks by at most
# this factor in a round, and only this many times.
FASTEST_SHRINKING = 1e-4
MOST_RESCALINGS = 20
# A change that leaves the unit alone counts as this many: where the worst case is not unique, its
# rough and precise forms may each undo the other's scale.
COST_WITH_A_SETTLED_UNIT = 7
# A search that fails with its unit below this share of the first was chasing such a worst case.
VANISHED_UNIT = 1e-7

# Rounds, and recovery from failure

# These only end a search that is going nowhere.
MOST_ROUNDS = 60
MOST_FAILURES = 8
# Limits on the mean diagonal of the scaled Gram matrix, which is about 1 on a well scaled run.
# The first holds directions that nothing else bounds, and should not bind on any other.
INSTANCE_SIZE_LIMIT = 1e3
# The second makes a failed SDP bounded, and lets its answer show that the scale was too small.
RECOVERY_SIZE_LIMIT = 1e4
# Between these limits, the worst case of a problem that only rounding has made unbounded rises by
# less than this share of the measure's norm. A real ray adds about that norm, or more.
PLATEAU_LIMITS = (1e2, 1e4)
PLATEAU_RISE = 1e-3

# Room in the inequalities

# Added to the size of an inequality's terms, so that 0 = 0 divides.
TINY = 1e-300
# A run with this slack everywhere is well above rounding error, and can lend room to others.
ROOMY_SLACK = 1e-9
# Below this slack, which is some fifty roundings of a float, the exact sign is in doubt.
SAFE_SLACK = 1e-14
# Mixing aims at twice that and overshoots, since the mixture is itself rounded.
TARGET_SLACK = 2e-14
OVERSHOOT = 1.1
# What room may cost: more than the solver's own error, less than the bracket's sixth digit.
COST_OF_ROOM = 3e-7

# Upper bounds

# A remainder whose least eigenvalue is below this is not worth the kernel's time.
LEAST_EIGENVALUE = 1e-14
# A proof with this margin is far above a solver's error, and can lend room to the best one.
MARGIN_OF_A_LENDER = 1e-5
# The least eigenvalue that mixing aims at. Making the values cancel moves it, so more is tried.
SAFE_EIGENVALUE = 1e-12
SAFETY_FACTORS = (2, 50)
# A bound further above the estimate spoils its sixth digit, so other attempts come first...
NEAR_THE_ESTIMATE = 3e-7
# ...unless the problem has more unknown vectors than this, and each attempt takes seconds.
WORTH_ANOTHER_TRY = 30
# Nearly all the digits of a float, since the remainder may have almost no margin.
MULTIPLIER_DIGITS = 15
# The digits of a stated bound: beyond the solver's accuracy, so that rounding loses nothing.
BOUND_DIGITS = 11
# An estimate this near to a claimed bound, or to the run at rest, may be exactly that.
MAY_BE_EXACT = 1e-6
# The decimal solver proves a given bound: the estimate raised by one of these, the first just
# above the estimate's error, and cut to digits that still resolve it.
DECIMAL_SLACKS = (1e-7, 1e-5)
DECIMAL_BOUND_DIGITS = 9

# Lower bounds

# Claimed below the value in floats, which rounding the instance moves slightly.
ROUNDING_ALLOWANCE = 1e-11
# An instance this far below the estimate spoils the sixth digit, so quadratics are tried too.
FALLS_SHORT = 1e-6
# Asked of a run that is to lend room, where there is no reference run: far above a solver's error.
ROOM_OF_A_LENDER = 1e-5
# Asked of a worst case on the face, in turn. Each costs that much, times the multipliers' sum.
ROOM_ON_THE_FACE = (1e-11, 3e-10, 1e-8, 3e-7)
# The precisions at which free runs are added to a worst case. Each may square the size before it.
LIFTING_DIGITS = (120, 480, 1920)
# The decimal places of such an instance, relative to its least scale: beyond a float's room.
INSTANCE_PLACES = 22
# The share of the Gram matrix's least eigenvalue that is held back to meet equalities.
RESERVED_SHARE = 0.1
# The digits of a zigzag's length: enough to resolve WORST_CASE_FILL.
LENGTH_DIGITS = 13

# Low dimension

# A run on quadratics this near the proved value, relative to it, differs by rounding alone.
SAME_VALUE = 1e-9
# What a lower dimension may cost, relative to the proved value: about its sixth digit.
DIMENSION_LOSS = 2e-6
# A negative margin puts a slight price on the trace, which prefers a small worst case.
TRACE_MARGIN = -1e-9
# The weights of the log-det penalty, rising because a heavier one costs more of the measure.
PENALTY_WEIGHTS = (1e-6, 1e-5, 1e-5, 1e-4)
# A Gram matrix that a penalty moves by less than this share of its norm has no new axes to try.
UNMOVED = 1e-2
# Added to the Gram matrix before it is inverted, as a share of its mean eigenvalue.
PENALTY_SHIFT = 1e-2
# An axis shorter than this share of the longest is taken for the solver's noise.
NEGLIGIBLE_AXIS = 1e-3
# Each dimension that can be drawn is tried; above them, only the apparent rank.
DRAWABLE_DIMENSION = 3
# Once there is an instance, a better one is worth polishing only up to this dimension.
WORTHWHILE_DIMENSION = 6
# A slack within this of 0 is 0 but for rounding.
TIGHT_SLACK = 1e-12
# Gauss–Newton converges fast or not at all. It ends at an error near that of the floats.
MOST_POLISHING_STEPS = 40
POLISHED_ERROR = 1e-13
# It has failed if so many steps do not halve the error, which rises as inequalities come in.
POLISHING_PATIENCE = 6
# Multiplications in one step, beyond which a lower dimension is not worth the wait.
MOST_POLISHING_WORK = 3e8
# An inequality whose slack is below the worst error over this is held still, lest the step
# violate it.
HELD_RATIO = 100
# Tight inequalities are dependent at the solution, so singular values below
# min(error, cap) ** power are ignored: cautious far away, and nearly Newton close by.
CUTOFF_CAP = 1e-2
CUTOFF_POWER = 0.75
