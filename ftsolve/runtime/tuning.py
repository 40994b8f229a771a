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
# network.pyx defines wires and links.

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
CUTSET_UNIONS_SPARE_NODES = 1 << 16
"""The BDD for Fussell-Vesely importance is collected once it has this many nodes more than twice those last kept."""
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

# ---- Monte-Carlo trials (analysis/montecarlo). Work is counted in instructions of a tape, each run for one trial.

TRIALS_MIN_BLOCK = 64
"""A block of trials fills the widest lanes at least."""
TRIALS_MAX_BLOCK = 8192
"""A longer block saves no more of Python's overhead, and its arrays leave the cache."""
TRIALS_BLOCK_VALUES = 1 << 22
"""Between those sizes, a block holds at most this many values in all its arrays."""
TRIALS_BLOCK_WORK = 1 << 28
"""It also does at most this much work, so that a long tape still gives many blocks to spread over the cores."""
TRIALS_WORK_PER_LAW = 20
"""One step of a law takes as long as this many instructions."""
TRIALS_WORK_PER_PROCESS = 100_000_000
"""The work that repays starting one more process."""
TRIALS_MAX_MERGED_TERMS = 1 << 22
"""The equal parts of a longer tape are not merged, since that takes several times the tape's memory."""
TRIALS_MAX_SORTED = 1 << 18
"""The most trials that are gathered and sorted at once for the quantiles."""
TRIALS_SORTED_VALUES = 1 << 22
"""The most values that they hold, over all rows."""
# ---- From a model to its tape, and around it (compile, laws, runtime, output)

EXTRACT_MIN_INPUTS = 200
"""Only a model with more inputs gains from copying a few targets into a small model of their own."""
EXTRACT_MAX_FRACTION = 1 / 16
"""Targets are copied out only if their nodes number at most this fraction of the model's inputs."""
PROBING_MAX_STEPS = 20_000_000
"""The steps of propagation that the search for forced values may take for one root."""
FORCING_MAX_GATES_LEFT = 0.9
"""Forced values are used only if less than this fraction of the gates is left. A smaller gain upsets other rewrites."""
ARRAY_CHUNK_VALUES = 1 << 17
"""A compiled model takes this many of the caller's probabilities at a time, so that they stay in the cache."""
LONG_INTEGER_FIRST_BITS = 384
"""A difference that needs long integers is first tried with this many bits, which nearly always suffice."""
STATS_MIN_MODULE_GATES = 10
"""`--stats` has no line for an inner module with fewer gates."""
PROBING_MIN_NODES = 1000
"""A smaller DAG is solved sooner than it is probed for forced values."""
FEW_ROOTS = 8
"""Up to this many roots are probed one by one. More roots gain more from the gates that they share."""
EFFORT_BEFORE_FORECAST = 1 / 16
"""More roots share one effort. Once this share of it is spent, their mean work tells whether the rest will fit."""
MANY_INITIATORS = 64
"""From this many initiators on, each builds only its own arguments of the OR at the top."""
JOINT_MIN_ROOTS = 4
"""From this many roots of one module on, it is tried to eliminate them together."""
CONE_MIN_VARIABLES = 100
"""In a module with more variables and many roots, a small root is solved on its own cone."""
CONE_VARIABLES_PER_NODE = 8
"""A cone counts as small if the module has this many variables for each of its nodes."""
SPAN_MAX_VARYING_ARGUMENTS = 8
"""A law with more arguments that vary in time gets no range from its corners, since each one doubles those."""
LAW_CHUNK_VALUES = 1 << 20
"""Laws are evaluated at as many instants at a time as keep all their steps within this many values."""
WORKER_PIPE_BYTES = 1 << 20
"""The size of a worker's pipe, which is how far its results may run ahead of the parent."""
THREAD_WAIT_SECONDS = 0.1
"""A thread is waited for in steps of this length, since Ctrl-C does not interrupt such a wait on Windows."""
LOOKAHEAD_MAX_THREADS = 2
"""The most results that are worked out at once for a caller who may need only the first."""

# ---- Variable orders of a BDD (compile/engines/race.py). Work is counted in steps of a BDD operation.

RACE_FIRST_ROUND_STEPS = 30_000
"""The steps that each variable order gets in the first round, and the least that it gets in any later one."""
RACE_ROUND_GROWTH = 1.5
"""Each round of the race is this many times as long as the one before it."""
RACE_RANK_DECAY = 2.5
"""In one round, each order gets this many times fewer steps than the order ranked just above it."""
RACE_FAVOURITE_STEPS = 1_500_000
"""The extra turn of the default order when cutsets are wanted: it often lags at first and still finishes first."""
RACE_FIRST_ROUND_STEPS_PER_NODE = 4
"""The first round is longer by this many steps for each node of the circuit, so that a large, easy one can finish."""

# ---- The search for a join tree (compile/engines/join_trees.py). Costs and work are counted in pairs of rows.

CHEAP_TREE_COST = 1 << 20
"""A tree of at most this cost is used at once, since the search for a better one would take longer."""
CHEAP_TREE_COST_PER_LINK = 256
"""The same for a large network, by its number of links."""
CHEAP_TREE_WORK_FACTOR = 4
"""A cheap tree is allowed this many times the cheap cost, since its estimate may be too low."""
BDD_FIRST_TREE_COST = 2.0**42
"""If the first tree costs more, the search for a better one will be long, so the BDD has a turn before it."""
MAX_TREE_COST = 2.0**56
"""If the first tree costs more, no search would make elimination feasible, and none is made."""
ELIMINATION_FIRST_WORK = 1 << 19
"""The work allowed to the first attempt on a hard module. Each further attempt gets twice as much."""
ELIMINATION_FIRST_WORK_PER_LINK = 16
"""The same for a large network, by its number of links."""
ELIMINATION_MAX_WORK = 1 << 29
"""The work allowed to the last attempt."""
RESTART_COST_RATIO = 0.7
"""A new tree replaces the current one only below this fraction of its cost, since the current one can be resumed."""
RESTART_AGING = 1.1
"""That threshold grows by this factor after each failed attempt: estimates are rough, so a failing tree must yield."""
REDUNDANCY_MAX_STEPS = 1 << 26
"""The steps of unit propagation spent on removing redundant arguments from a hard module."""
QUICK_ANNEALING_SWEEPS = (8, 32, 128)
"""The lengths of the successive annealing runs on the first tree."""
QUICK_ANNEALING_MIN_COST = 8
"""Such a run is made only if the tree costs more than this for each link and sweep, or it would take too long."""
QUICK_ANNEALING_MAX_GAIN = 2**13
"""Nor is it made if the tree costs more than the cheap cost times this, divided by the sweeps."""
QUICK_ANNEALING_SCHEDULE = (6, 20)
"""The first and last inverse temperature of such a run."""
SHORT_ANNEALING_SCHEDULE = (5, 12)
"""The same for a new tree for a hard module, while there are fewer than ANNEALING_SWEEPS_PER_START sweeps in all."""
LONG_ANNEALING_SCHEDULE = (3, 12)
"""The same with more sweeps, which can afford a hotter start."""
ANNEALING_SWEEPS_PER_START = 400
"""Beyond this many sweeps, independent starts grow in number as they do in length."""
ANNEALING_MAX_STARTS = 8
"""The most independent starts for one attempt."""
ANNEALING_MAX_SWEEPS = 8000
"""The most sweeps of one start."""
ALTERNATIVE_TREES_MIN_PASSES = 10_000
"""If the tape will be run this often, several trees are compared for the shortest tape."""
ALTERNATIVE_TREES_PASSES_PER_SWEEP = 400
"""One sweep is spent on them for this many passes over the tape; a sweep takes as long as about 15."""
ALTERNATIVE_TREES_MAX_COUNT = 12
"""The most alternative trees."""
ALTERNATIVE_TREES_MIN_SWEEPS = 32
"""With fewer sweeps than this for each, none is made."""
ALTERNATIVE_TREES_MAX_SWEEPS = 256
"""The most sweeps for each."""
ALTERNATIVE_TREES_SCHEDULE = (2, 12)
"""Their first and last inverse temperature."""

# ---- Elimination against the BDD (compile/engines/turns.py, together.py)

BDD_STEP_COST = 6
"""One step of a BDD operation takes as long as this many pairs of rows, with their planning."""
MAX_COST_OVERESTIMATE = 512
"""A tree is tried only if its estimated cost is at most this many times the work allowed."""
ATTEMPTS_BEFORE_GIVING_UP = 4
"""After this many attempts a tree's cost falls little more, so one that is far beyond the effort ends the search."""
LAST_BDD_STEPS = 3_000_000
"""The BDD's last turn on a module that elimination could not solve, where the effort is limited."""
PAUSED_ELIMINATION_MEMORY = 1 / 8
"""The fraction of the memory that may be in use for an elimination to keep its tables during the BDD's turn."""
LARGE_TABLE_ROWS = 500
"""A table is filtered and merged from this many rows on, and from as many as the network has links."""
LARGE_TABLE_ROWS_MANY_PASSES = 32
"""The same where the tape will be run many times, so that a shorter one repays more effort."""
LARGE_TABLE_LINKS_PER_ROW = 16
"""There, a table is large from one row for this many links on."""
JOINT_SELECTORS = 3
"""Up to 2 to this power roots of one module are eliminated together."""
JOINT_MAX_COST_PER_LINK = 256
"""Roots that together cost more than this, for each link and root, are better solved apart."""
JOINT_ANNEALING_DIVISOR = 64
"""Their tree is annealed only if it is within reach of that cost divided by this, since a smaller group may do."""

# ---- Minimal cutsets (compile/cutsets)

CUTSETS_EXACT_BDD_STEPS = 300_000
"""Even with a cutoff, the exact BDD is the faster way if it takes at most this many steps."""
CUTSETS_HUGE_GATES = 20_000
"""From this many gates on, cutsets above a cutoff are found without trying a BDD, and after little rewriting."""
CUTSETS_NEARLY_BUILT_FRACTION = 0.2
"""A BDD that ran out of work is worth more if at most this fraction of its gates is left."""
RECIPE_MAX_ALTERNATIVES_PER_GATE = 8
"""If multiplying out a module's negations gives more terms than this for each gate, a truncated BDD is used."""

# ---- Simulation (analysis/simulation). Costs are counted in instructions over one tile of 512 samples.

LEADING_CUTOFF_STEP = 8
"""The search for the leading cutsets divides its cutoff by this each time."""
LEADING_MIN_GAIN = 0.01
"""It stops once a step adds less than this share to their mass."""
LEADING_WORK = (200_000, 60)
"""It also stops after this many steps of the ZBDD: a number, and one for each instruction of a tile."""
LEADING_COUNT = (2000, 1.0)
"""The most cutsets in the list, in the same form. Each is tested in every tile."""
SAMPLING_FIRST_TILES = 32
"""The size of a trial of the mixture, and of its first round."""
SAMPLING_TILE_OVERHEAD = 8000
"""The cost of forcing cutsets in a tile and of weighing its samples."""
SAMPLING_VARIANT_COST = 500
"""The usual cost, in one tile, of each variable or root that a variant changes."""
SAMPLING_COMMON_SUM = 0.05
"""A sum of at least this share of its weights needs no cutsets."""
SAMPLING_MIN_YIELD = 1e-3
"""A list is not used if the sum that it covers is less than this share of its mass."""
SAMPLING_COVER = 4.0
"""Where a sum is split, the mixture takes a sample's value up to this many times the gains of its cutsets."""
SAMPLING_VARIANTS_WORTH = 4
"""With variants, the mixture alone may cost this many times as much as splitting, since it settles more of them."""
SAMPLING_FEW_VARIANTS = 16
"""Up to this many variants take part in every round."""
SAMPLING_VARIANT_SAMPLES = 4_000_000
"""A variant that would need more samples of the mixture than this, at the usual tolerance, is simulated alone."""
SAMPLING_VARIANT_ROUND_GROWTH = 3
"""With variants, a round multiplies the samples by at most this, so that those which are settled leave soon."""
BASE_TOLERANCE_SHARE = 0.4
"""A sum with variants gets this share of the tolerance, and leaves the rest to their differences."""
VARIANTS_ALONE_AT_ONCE = 64
"""The variants that are prepared at a time for simulations of their own."""
SIMULATION_BYTES_PER_INSTRUCTION = 2000
"""The memory that a whole simulation may need, for each instruction of a tile."""
TRIAL_NOISE_PER_TOLERANCE = 0.4
"""In an uncertainty analysis, the relative standard error of one trial is at most this share of the tolerance."""
TRIAL_NOISE_PER_SPREAD = 0.15
"""It is lowered, by up to a factor of three, to this share of the trials' own spread."""
TRIALS_TO_MEASURE_NOISE = 16
"""The fewest trials in a block from which their spread can be told from their noise."""
SPLITTING_VARIANT_RUNS = 200
"""A variant that would need more runs of splitting than this, at the usual tolerance, is simulated alone."""
SPLITTING_USUAL_COST = (50_000_000, 30_000)
"""What splitting is expected to cost: a number, and one for each instruction of a tile."""
SPLITTING_USUAL_TOLERANCE = 0.02
"""The tolerance that it reaches for that cost."""
MAX_STRATA = 6
"""The most strata of one top."""
STRATUM_RARE_FRACTION = 2e-3
"""A pilot may have lost a literal if at some level it held in less than this fraction of the samples."""
STRATUM_MIN_CONTRIBUTION = 1e-3
"""Such a literal gets a stratum only if a cross-check credits it with this fraction of the top's probability."""
STRATUM_MIN_EXCESS = 10
"""That fraction must also be this many times the least in which the pilot saw it."""
STRATUM_MIN_CHECK_FRACTION = 0.005
"""And the literal must hold in this fraction of the cross-check's own samples, which is more than noise."""
PILOT_TILES = 8
"""The population of a pilot and of the runs that follow its plan, in tiles."""
PILOT_SEARCH_DRAWS = 2
"""The draws of that population with which each starting position is tested."""
PILOT_START_POSITIONS = (0.85, 36)
"""The starting positions tested are the first so many powers of this ratio, and then 0."""
PILOT_RELAXED_START_POSITIONS = (0.8, 21)
"""The same on the relaxed part of a path, with the sign reversed."""
PILOT_GOOD_START = 0.05
"""A pilot starts at the latest position where the goal has at least this probability."""
PILOT_POOR_START = 1e-3
"""Failing that, it accepts a position with this probability."""
PILOT_FIRST_STEP = 0.02
"""The length of the first step along the path."""
PILOT_STEP_AFTER_RELAXATION = 0.002
"""The length of the step from position 0, where the relaxed part of a path ends."""
PILOT_STEP_LOSS = 0.25
"""Steps are sized so that -log of the effective fraction of the samples is about this."""
PILOT_MAX_STEP_LOSS = 0.75
"""A step that loses this much is repeated with a shorter length."""
PILOT_STEP_CHANGE = (0.2, 2.0)
"""The least and the greatest factor by which one step's length may differ from the last."""
PILOT_MIN_STEP = 1e-9
"""A pilot gives up if it needs a shorter step than this."""
PILOT_MAX_STAGES = 3000
"""A pilot gives up after this many levels."""
THINNING_NOISE_DEVIATIONS = 2.0
"""A variable counts as needed by the top if its frequency exceeds its probability by this many standard deviations."""
MUTATION_PASSES = 1
"""How often each variable is redrawn at each level."""
MUTATION_FIRST_BLOCKS = 4
"""The number of blocks into which the variables are cut at the first level."""
MUTATION_ACCEPTANCE = 0.4
"""The number of blocks is adapted so that about this fraction of the redrawn blocks is accepted."""
MUTATION_BLOCKS_CHANGE = (0.5, 2)
"""The least and the greatest factor by which that number changes from one level to the next."""
MUTATION_MAX_BLOCKS = 200
"""The most blocks; each costs an evaluation of the logic."""
SIMULATION_DRAW_COST = 6
"""The cost of drawing one variable's row."""
SIMULATION_STEP_COST = 30
"""The cost of weighting and copying one variable's row from one level to the next."""
SIMULATION_EVALUATION_OVERHEAD = 20
"""The cost of one evaluation of the logic, beside its instructions."""
SIMULATION_RUN_OVERHEAD = 5000
"""The cost of starting a run."""
SIMULATION_FIRST_RUNS = 8
"""The runs of each plan that give the first confidence interval."""
SPLITTING_MIN_RUNS = 48
"""The fewest runs of splitting behind a final interval, since fewer say too little about their own spread."""
SPLITTING_SLIGHT_SHARE = 0.05
"""Splitting matters little if, by its first runs, the cutsets leave it less than this share of the sum."""
SPLITTING_MIN_RUNS_IF_SLIGHT = 12
"""It then needs only this many runs."""
SIMULATION_MAX_TOLERANCE = 0.5
"""A relative width above this is not accepted, since it relies too much on the runs being normally distributed."""
SIMULATION_MAX_ROUND_GROWTH = 8
"""A round multiplies the number of a plan's runs by at most this."""
SIMULATION_ROUND_MARGIN = 1.1
"""A round makes this many times the runs that seem to be needed, so that it is likely to be the last."""
SIMULATION_MAX_ROUND_COST = 200_000_000_000
"""The most that one round may spend on one plan."""
SIMULATION_JOB_COST = 40_000_000
"""Runs go to a process or a cluster's worker in jobs of about this cost."""
SIMULATION_MAX_COST_WITHOUT_HIT = 3_000_000_000
"""A simulation gives up after spending this on a plan of which no sample made the top true."""
SPLITTING_SAMPLES_PER_INDEPENDENT = 16
"""This many samples of a splitting run count as one independent sample, since they descend from few ancestors."""

# ---- Unknown dependence (analysis/bounds/dependence)

DEPENDENCE_TABLE_MAX_VARIABLES = 14
"""Up to this many dependent variables, a module is evaluated in each of their states; above it, on a BDD."""
DEPENDENCE_VERTEX_MAX_EVENTS = 4
"""The largest group for which the vertices of the set of joint distributions are listed."""
DEPENDENCE_MAX_VERTICES = 4_000_000
"""The most combinations of the groups' vertices that are evaluated."""
DEPENDENCE_MAX_PROGRAMS = 100
"""The same where each combination needs a linear program for the remaining groups."""
DEPENDENCE_BDD_MAX_VARIABLES = 2000
"""With more dependent variables, no BDD is tried and the Frechet bounds stand."""
DEPENDENCE_BDD_STEPS = 30_000_000
"""The steps allowed to the race for the BDD of a module whose variables are all dependent."""
DEPENDENCE_BDD_STEPS_PER_ORDER = (300_000, 6_000_000)
"""The steps allowed to each order, in two rounds, where the dependent variables must be moved to the top."""
PROGRAM_MAX_WORK = 4e9
"""The work allowed to one linear program: roughly the nodes visited plus the matrix entries pivoted on."""
PROGRAM_PRICING_OVERHEAD = 10_000
"""The work that one search for a column counts, beside the nodes that it visits."""
PROGRAM_DUAL_SMOOTHING = (0.0, 0.5, 0.8, 0.95)
"""The solver's prices oscillate, so columns are sought at prices moved each of these fractions towards the best."""
PROGRAM_PRICING_REPEATS = 4
"""How often the search for columns is repeated at one set of prices, each time with the last columns priced out."""

# ---- Reading (formats).

TYPO_SEARCH_COMPARISONS = 20_000
"""With `--default-prob`, names without data are compared with the unused names only up to this many pairs."""
SPELLING_HINT_COMPARISONS = 100_000
"""The search for the nearest known name is slow, so the unknown rows of a table get a hint only within this budget."""
# Cases, groups and the changes of a diff

SWITCHED_MEMORY = 64 << 20
"""The bytes that a tape with the switches of many variants may take before they are split over several tapes."""
SWITCHED_GROWTH = 4
"""The same as a multiple of the base's memory, where that is more."""
MIN_RELATIVE_DIFFERENCE = 1e-6
"""Two variants that differ by less are subtracted in extended precision. Above it, doubles leave nine digits or so."""
EDITS_AT_ONCE = 1024
"""The lanes of one pass over a tape."""
EDITED_VALUES_AT_ONCE = 1 << 22
"""The inputs that one such pass may take, and the results that it may give over all its instants and targets."""
EDITS_PER_BACKWARD_PASS = 64
"""The lanes that cost as much as one backward pass, which serves every edit of a single event."""
SHORT_TAPE_TERMS = 500_000
"""A backward pass over a tape of this length still fits in the memory that a tape with switches is given."""

# ---- Reports (reporting/contents.py)

REPORT_CURVE_STEPS = 400
"""The steps of a curve over time, which is about one for every two pixels."""
REPORT_ESTIMATED_CURVE_STEPS = 20
"""The same where each instant needs bounds or a simulation of its own."""
REPORT_FALLBACK_TOLERANCE = 0.01
"""How close the proven bounds should be that stand in for an exact result which has met a limit."""

# ---- Importance (analysis/methods/conditionals.py, sampled_conditionals.py, laws/slopes.py)

FORMULAS_PER_TAPE = 8
"""The gates or formulas that are compiled together with the top. More would share work, but widen the diagram."""
CERTAIN_EVENTS_PER_TAPE = 8
"""The events of probability 0 or 1 that are in play in one turn, where the logic is too wide with all of them."""
ALL_CERTAIN_EVENTS_MEMORY = 64 << 20
"""The bytes that the attempt with all of them in play may take."""
LEADING_EVENTS = 20
"""Sampling goes on until the cif of this many events is precise."""
LEADING_MIN_CIF = 0.005
"""A smaller cif than this needs no narrower interval than one of this size."""
RAW_OF_INTEREST = 2.0
"""Every raw that may exceed this is made precise too."""
FACTOR_WIDTH_PER_TOLERANCE = 2.4
"""Precise means that the width of a factor's interval is this many times the tolerance, before the top's own error."""
LOW_RAW_WIDTH_FACTOR = 4
"""The interval of a raw that is surely lower may be this many times as wide as a precise one around 1."""
RAW_BY_MIXTURE = (32, 1_000_000)
"""The most variables that get a mixture of their own for their raw: a number, or a work over the cost of a tile."""
RAW_BY_SPLITTING = (4, 20_000)
"""The same for those that get splitting too."""
RAW_ALONE_TOLERANCE_SHARE = 0.8
"""Such a simulation gets this share of a factor's width, since the top's error is added to its own."""
SLOPES_AT_ONCE = 2048
"""The uses of parameters whose derivatives are taken in one set of arrays."""

# ---- Dynamic modules (compile/dynamic, analysis/methods/dynamic_modules.py)

CHAIN_WITHOUT_SYMMETRY = 1000
"""A chain with no more states is solved before its symmetries could be found."""
SYMMETRY_WORK = 500_000
"""The nodes that the search for symmetries may colour, after which it tries only swaps of two twins."""
CHAIN_FOR_OUTCOMES = 50_000
"""The states that are explored to learn which outcomes a module with several outputs has."""
MODULE_MAX_OUTCOMES = 256
"""A module with more outcomes grows to one output if it can, since each outcome is an event on the tape."""
CHAIN_MAX_SQUARED = 1500
"""The most states for which a long time is crossed by squaring a dense matrix."""
CHAIN_MIN_TICKS = 2000
"""So many ticks cost less than setting up that matrix."""
CHAIN_AUTO_STATES = 100_000
"""The states up to which --method auto solves a whole chain, before it turns to bounds from a part."""
CHAIN_AUTO_PART = 2_000_000
"""The states of that part up to which it looks for bounds, before it simulates."""
CHAIN_ORDER_WORK = 200_000_000
"""The edges times ticks that one bound on the best or worst order of dependencies may take."""
CHAIN_CACHED_STATES = 500_000
"""The states that a simulation keeps, so that it need not work out their edges again."""
CHAIN_FIRST_WALKS = 256
"""The walks of each replicate before the first interval."""
CHAIN_FUTILE_WALKS = 20_000
"""A top that has shown no spread after so many in each replicate gets the bound for what was never seen."""
