"""The table of tuning constants: thresholds, work budgets, block sizes and growth factors.

They trade time against memory, or one method against another. Changing one may move the last digits of a result, the
width of a bound or the samples that are drawn, but it never makes a result wrong. Mathematical constants and the
limits that the manual states are not tuning, and stand beside the code that they govern.

Every run imports this file, so it imports nothing. Use a constant as `tuning.NAME`. The kernel copies its constants
into C variables when it is imported; the few that the C compiler must know are in `kernel/fixed_tuning.pxd`.
"""

# ---- Rewriting the gate DAG (logic/rewrites.pyx, kernel/probing.pyx)

REWRITE_MAX_ROUNDS = 12
"""The most passes through a list of rewrites, should they keep finding something to change."""
REWRITE_MAX_PAIRED_ARGUMENTS = 64
"""A gate with more shared arguments is not searched for common pairs, since their number grows as the square."""
PROBING_PATIENCE_DIVISOR = 16
"""Probing ends once it has spent its allowance divided by this without finding a forced value."""

# ---- Join trees (kernel/elimination). A tree's cost estimates the pairs of rows that its joins will multiply.

MIN_FILL_MAX_MATRIX_VERTICES = 4096
"""Up to this size, min-fill keeps its graph as a matrix of bits; above it, as a hash table of edges."""
COST_FACTOR_PER_WIRE = 1.65
"""Each wire multiplies a join's cost by this. It is below 2, since most settings of the wires are impossible."""
COST_FACTOR_PER_ASSUMED_WIRE = 1.4
"""A further factor for a wire that is decided outside the join: nothing inside rules out its values."""
COST_FACTOR_PER_NARROWER_WIRE = 1.08
"""A further factor for each wire of the narrower table, since rows merge only between joins. All three are fitted."""
ANNEALING_WIDE_JOIN_FRACTION = 0.35
"""Most sweeps visit only the joins with at least this fraction of the greatest width, where nearly all the cost is."""
ANNEALING_SWEEPS_PER_ROUND = 8
"""One sweep in this many visits every join."""

# ---- Joins (kernel/elimination)

JOIN_BLOCK_PAIRS = 4096
"""A join multiplies about this many pairs of rows at a time, so that the resulting rows stay in the cache."""
JOIN_MAX_BLOCKS = 2048
"""The most blocks of one join; beyond it the blocks grow instead."""
JOIN_FILTER_FACTOR = 16
"""A join is filtered by implications if it has this many times the pairs of a large table, which repays the set-up."""
JOIN_OVERRUN_FACTOR = 4
"""An elimination may use this many times its allowance, if at its pace so far that will finish it."""
RESIDUAL_MAX_LINKS = 2048
"""A row's effect on the remaining circuit is followed through this many links, which bounds the time for each row."""

# ---- Decision diagrams (kernel/diagrams, kernel/cutsets)

DIAGRAM_MAX_SPARE_CACHE = 1 << 20
"""The entries to which the operation cache may grow while the diagram itself stays small."""
DIAGRAM_MIN_NODES_TO_COLLECT = 60_000
"""A smaller diagram is not worth a garbage collection."""
ZBDD_MAX_RESERVED_NODES = 1 << 19
"""The most nodes for which room is made before a BDD is converted, since each growth on the way empties the cache."""
FORCE_ROUNDS = 20
"""The iterations of the FORCE variable order."""
SIFTING_FIRST_NODES = 4000
"""A BDD is first sifted at this size, and then whenever it has doubled."""
SIFTING_MAX_VARIABLES = 1000
"""Only this many variables, those with the most nodes, are sifted: each costs a pass over the diagram."""
SIFTING_MAX_DISTANCE = 1000
"""The most levels that a variable moves in either direction."""
SIFTING_GROWTH_DIVISOR = 10
"""A variable turns back once the diagram exceeds its best size by that size divided by this."""
SIFTING_STEPS_PER_BDD_STEP = 4
"""This many steps of a swap count as one step of a BDD operation, since they take as long."""

# ---- Many trials at once (kernel/tape/lanes.pyx, kernel/simulation)

LANES_CACHE_BYTES = 1 << 23
"""The tape runs on as many trials at once as keep its live values within this much memory."""
LANES_PREDICTABLE_INSTRUCTIONS = 1 << 13
"""A processor learns the branches of a program up to this length, which then gains nothing from 64 lanes."""
SCATTERED_MAX_PROBABILITY = 1 / 40
"""Up to this probability, a row of samples is drawn by scattering its few failures, and above it bit by bit."""

# ---- Variable orders of a BDD (compile/engines/race.py). Work is counted in steps of a BDD operation.

RACE_FIRST_ROUND_STEPS = 30_000
"""The steps that each variable order gets in the first round, and the least that it gets in any later one."""
RACE_ROUND_GROWTH = 1.5
"""Each round of the race is this many times as long as the one before it."""
RACE_RANK_DECAY = 2.5
"""In one round, each order gets this many times fewer steps than the order ranked just above it."""
RACE_FAVOURITE_STEPS = 1_500_000
"""The extra turn of the default order when cutsets are wanted: it often lags at first and still finishes first."""

# ---- Reading (formats).

SPELLING_HINT_COMPARISONS = 100_000
"""The search for the nearest known name is slow, so the unknown rows of a table get a hint only within this budget."""
