"""Every tolerance and floating-point limit of the solver."""

EPS = 2.0**-52

# A column counts as decimals if a power of ten puts each value this near (relatively) to an
# integer below DECIMAL_MAX. Such a column is exact from then on.
DECIMAL_SNAP = 2 * EPS
DECIMAL_MAX = 1e14

# The rounding error of an entry in any other column: relative to its distance from the centre,
# to the centre itself, and to the column's spread.
ERROR_OF_ENTRY = 6 * EPS
ERROR_OF_CENTRE = 2 * EPS
ERROR_OF_SPREAD = 4 * EPS

# Two nearly equal rows fix a hyperplane so loosely that half the table would be "within rounding
# error" of it. So a tie is never wider than TIE_CAP plus this multiple of the entries' own error.
TIE_CAP = 2e-11
TIE_AMPLIFICATION = 64.0

# Columns that were computed, not typed, can be rounded by more than the above. Their ties are then
# neither in nor out, and the solver's checks fail. It tries again with this much more error.
ERROR_OF_COMPUTING = 1e-12

# What is left of rounding in double-double arithmetic, for a well-conditioned system.
NOISE = 1e-29

# A dual value within this share of its terms of a bound is on the bound: 100 × 0.29 counts as 29.
DUAL_SNAP = 8 * EPS
# The rounding of the regressors adds to that, but no more than this share of the row's weight, or
# the width of a tie if that is larger.
MAX_DUAL_BLUR = 1e-7
# A term of the symbolic perturbation below this share of its parts is zero.
PERTURBATION_ZERO = 2e-13
# What is left of a zero in a polished inverse, as a share of the largest entry beside it.
PIVOT_ZERO = 1e-22

# The lightest rows are left out while their weights add up to under this share of the total.
NEGLIGIBLE_WEIGHT = 1e-12
# Where a check fails and the rows that a region needs are lighter than this, they are the cause.
UNEVEN_WEIGHTS = 1e-6
# τ is solved within these; beyond them the hyperplanes are those of the hull anyway.
TAU_MIN = 1e-16
TAU_MAX = 1 - 1e-13

# Columns whose correlation matrix has no eigenvalue below this are plainly independent.
PLAINLY_INDEPENDENT = 1e-11
# The working sets are whitened, but never stretched by more than the root of this.
WHITENING_RIDGE = 1e-10
# A unit vector leaves a flat, or a regressor value the span of the rows, beyond this.
OFF_SPAN = 1e-9

# Limits past which the data are refused; docs/method.md says how they were measured.
MAX_DISTANCE = 1e14  # of a value from its column's median, in typical deviations
MAX_OFFSET = 1e11  # of the median of a column that is not decimals, in typical deviations
MIN_REGRESSOR_GAP = 1e-9  # what is left of a regressor after the others, relatively
MIN_RESPONSE_GAP = 1e-12  # the same for a response
