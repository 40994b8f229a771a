"""The Markov chain of a dynamic module: building it, solving it over time, and walking it at random."""
