"""Probabilities to the accuracy that was asked for."""

from collections.abc import Iterator, Sequence

from ftsolve.analysis.accuracy import Accuracy
from ftsolve.analysis.methods.exact import Estimate, exact_estimates
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.targets import Target
from ftsolve.laws.inputs import Point


def estimates(
    built: BuiltModel, targets: Sequence[Target], times: Sequence[float], accuracy: Accuracy
) -> Iterator[tuple[int, Point, Estimate]]:
    """Each target's index with its probability at each of its instants."""
    if accuracy.cutoff is not None:
        from ftsolve.analysis.probability.above_cutoff import union_estimates

        return union_estimates(built, targets, times, accuracy.cutoff)
    if accuracy.tolerance is None:
        return exact_estimates(built, targets, times)
    from ftsolve.analysis.methods.choice import Chooser  # exact runs start sooner without it

    return Chooser(built, accuracy).estimates(targets, times)
