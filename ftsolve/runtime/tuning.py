"""The table of tuning constants: thresholds, work budgets, block sizes and growth factors.

They trade time against memory, or one method against another. Changing one may move the last digits of a result, the
width of a bound or the samples that are drawn, but it never makes a result wrong. Mathematical constants and the
limits that the manual states are not tuning, and stand beside the code that they govern.

Every run imports this file, so it imports nothing. Use a constant as `tuning.NAME`.
"""

# ---- Variable orders of a BDD (compile/engines/race.py). Work is counted in steps of a BDD operation.

RACE_FIRST_ROUND_STEPS = 30_000
"""The steps that each variable order gets in the first round, and the least that it gets in any later one."""
RACE_ROUND_GROWTH = 1.5
"""Each round of the race is this many times as long as the one before it."""
RACE_RANK_DECAY = 2.5
"""In one round, each order gets this many times fewer steps than the order ranked just above it."""
RACE_FAVOURITE_STEPS = 1_500_000
"""The extra turn of the default order when cutsets are wanted: it often lags at first and still finishes first."""
