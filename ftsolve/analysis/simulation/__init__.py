"""Estimates a probability that is past exact reach, with a confidence interval.

A common top is simulated directly. A rare one is estimated by *splitting* (sequential Monte Carlo): samples are drawn
with inflated probabilities, and are led through a series of levels down to the model's own. The files, in the order in
which a simulation uses them:

- `paths`: the probabilities at each position between the inflated ones and the model's.
- `code`: the logic as instructions for the kernel.
- `pilot`: an adaptive first run, which chooses the levels.
- `strata`: the choice of the method, and separate plans for failure modes that the pilot would lose.
- `plan`: those fixed levels, and one run through them.
- `rounds` and `tally`: independent runs until the interval is narrow enough, and their statistics.
- `pivots`: importance measures from the same runs.
"""
