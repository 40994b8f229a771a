"""Importance for a top's mean over a span: each probability in a factor is replaced by its mean."""

from collections.abc import Iterable, Sequence
from math import fsum

from ftsolve.analysis.methods.conditionals import Conditional, certain_events
from ftsolve.analysis.time.mean_rule import MeanRule, mean_rule
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.compiled import compile_targets
from ftsolve.compile.targets import Target


def rule_for(built: BuiltModel, target: Target, inputs: Sequence[int], times: Sequence[float]) -> MeanRule:
    literals = built.builder.dag.restricted([term.literal for term in target.terms], certain_events(built))
    terms = tuple(term._replace(literal=literal) for term, literal in zip(target.terms, literals, strict=True))
    return mean_rule(built, compile_targets(built, [target._replace(terms=terms)]), inputs, times, conditionals=True)


def mean_conditional(weights: Sequence[float], each: Iterable[Conditional]) -> Conditional:
    """A figure that is undefined at some time has no mean."""
    probability, joint, *others = (
        None if None in column else fsum(weight * value for weight, value in zip(weights, column, strict=True))
        for column in zip(*each, strict=True)
    )
    return Conditional(min(probability or 0.0, 1.0), joint or 0.0, *others)
