"""The conditionals of exclusive events, from the simulated ones of their turns (see `logic/exclusive.py`).

With c the probability of a turn, d its Birnbaum importance, and r the chance that no earlier turn occurs,
P(top | member) - P(top) is (1 - c) d / r of its own turn, less c d / r of each earlier one.
"""

from collections.abc import Sequence
from math import fsum

from ftsolve.analysis.importance.conditions import Conditions
from ftsolve.analysis.importance.contributions import Contribution
from ftsolve.analysis.methods.conditionals import Conditional
from ftsolve.analysis.methods.sampling_errors import EventError
from ftsolve.model.turns import turn_of

NOISE = 1e-13
"""A difference below this share of the top's value is only rounding."""


def with_members(part: Contribution, conditions: Conditions) -> Contribution:
    conditionals, value = dict(part.conditionals), part.value
    errors = dict(part.errors.events) if part.errors else {}
    for chain in conditions.chains:
        reached, earlier = 1.0, dict[str, float]()
        for member in chain:
            turn = turn_of(member)
            chance = conditionals[turn].probability if turn in conditionals else 0.0  # An impossible one has no input.
            p = chance * reached
            if not p or p == 1:
                conditionals[member] = Conditional(p, p * value, value if p else None, None if p else value, None, None)
            else:
                slopes = {name: -share for name, share in earlier.items()}
                slopes |= {turn: (1 - chance) / reached}
                rise = fsum(slope * (conditionals[name].difference or 0.0) for name, slope in slopes.items())
                mif = rise / (1 - p)
                given, given_not = (side if side > NOISE * value else 0.0 for side in (value + rise, value - p * mif))
                conditionals[member] = Conditional(p, p * given, given, given_not, mif, p * mif)
                errors[member] = _error(
                    [
                        (errors[n], slope / (1 - p), conditionals[n].probability)
                        for n, slope in slopes.items()
                        if n in errors
                    ],
                    p,
                )
                earlier[turn] = chance / reached
            reached *= 1 - chance
    for text, member in conditions.derived.items():
        conditionals[text], errors[text] = conditionals[member], errors.get(member, EventError())
    return part._replace(conditionals=conditionals, errors=part.errors and part.errors._replace(events=errors))


def _error(turns: Sequence[tuple[EventError, float, float]], p: float) -> EventError:
    """Each turn has its error, its factor in the member's mif, and its probability.

    The errors add up in full, which holds however they are correlated.
    """
    stderr = fsum(abs(factor) * error.stderr / chance for error, factor, chance in turns if chance)
    below = above = 0.0
    for error, factor, _ in turns:
        down, up = error.below + error.rise_below, error.above + error.rise_above  # These are p + q times mif's.
        below += abs(factor) * (down if factor > 0 else up)
        above += abs(factor) * (up if factor > 0 else down)
    return EventError(p * stderr, p * below, p * above, (1 - p) * below, (1 - p) * above)
