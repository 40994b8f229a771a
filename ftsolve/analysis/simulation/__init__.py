"""Estimates a weighted sum of roots that is past exact reach, and what variants of it change, with 99% intervals.

Samples come from a mixture that forces the leading cutsets. Where the sum is too rare for the mixture to vouch for what
that list misses, the remainder is estimated by *splitting* (sequential Monte Carlo): samples are drawn with inflated
probabilities, and are led through a series of levels down to the model's own.

- `sums`: what is estimated.
- `leading`: the list of cutsets.
- `sources` and `tally`: the samples of the mixture and of splitting, and their statistics.
- `rounds` and `workers`: sampling until the intervals are narrow enough, on any number of cores.
- `trials`: the same sum in each trial of an uncertainty analysis.

Splitting has these files, in the order in which it uses them:

- `paths`: the probabilities at each position between the inflated ones and the model's.
- `code`: the logic as instructions for the kernel.
- `pilot`: an adaptive first run, which chooses the levels.
- `strata`: separate plans for failure modes that the pilot would lose.
- `plan`: those fixed levels, and one run through them.
"""
