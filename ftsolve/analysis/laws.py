"""The one evaluator of laws: for a point, for many instants, or for a block of trials.

A law that is given a bad argument yields NaN, which counts as an error only once it reaches an input: the branch of an
`ite` that is not taken may well be undefined.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np

from ftsolve.analysis.distributions import MEANS, SAMPLERS, Draws
from ftsolve.analysis.laws_domains import AMOUNT, CHANCE, Domain, domains_of, relations
from ftsolve.analysis.laws_failure import LAWS, Numbers, Pair
from ftsolve.analysis.laws_program import LawProgram, LawStep, Result
from ftsolve.model import ModelError


def _folded(operation: Callable[[Numbers, Numbers], Numbers]) -> Callable[..., Numbers]:
    return lambda *arguments: reduce(operation, arguments)


def _truth(test: Callable[..., Numbers]) -> Callable[..., Numbers]:
    return lambda *arguments: np.where(reduce(np.logical_or, map(np.isnan, arguments)), np.nan, test(*arguments))


_UNARY = ("abs", "exp", "log", "log10", "sqrt", "ceil", "floor", "sin", "cos", "tan", "sinh", "cosh", "tanh")
_FOLDS = {"add": np.add, "sub": np.subtract, "mul": np.multiply, "div": np.divide, "min": np.minimum, "max": np.maximum}
_TESTS: dict[str, Callable[..., Numbers]] = {
    "eq": np.equal,
    "df": np.not_equal,
    "lt": np.less,
    "gt": np.greater,
    "leq": np.less_equal,
    "geq": np.greater_equal,
    "not": np.logical_not,
    "and": lambda *arguments: reduce(np.logical_and, arguments, np.True_),
    "or": lambda *arguments: reduce(np.logical_or, arguments, np.False_),
}
_FUNCTIONS: dict[str, Callable[..., Numbers]] = {
    **{name: getattr(np, name) for name in _UNARY},
    **{name: _folded(operation) for name, operation in _FOLDS.items()},
    **{name: _truth(test) for name, test in _TESTS.items()},
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "neg": np.negative,
    "pow": np.power,
    "mod": np.fmod,
    **MEANS,
    "mean": lambda *arguments: reduce(np.add, arguments) / len(arguments),
    "interval": lambda lower, upper, point=None: (lower + upper) / 2 if point is None else point,
    "ite": lambda condition, then, otherwise: np.where(
        np.isnan(condition), np.nan, np.where(condition, then, otherwise)
    ),
}


def apply(function: str, arguments: Sequence[Pair], draws: Draws | None = None) -> Pair:
    """The value, and its complement where 1 - value would lose digits (else None). Arguments come in the same form."""
    values = [argument[0] for argument in arguments]
    conditions = [holds for holds, _ in relations(function, values)]
    for value, domain in zip(values, domains_of(function, len(values)).values(), strict=False):
        if not _is_within(value, domain):
            conditions.append(domain.holds(value))
    p, q = _unchecked(function, arguments, values, draws)
    if conditions and not np.all(valid := reduce(np.logical_and, conditions)):
        return np.where(valid, p, np.nan), q
    return p, q


def _unchecked(function: str, arguments: Sequence[Pair], values: list[Numbers], draws: Draws | None) -> Pair:
    if function in LAWS:
        return LAWS[function](*values)
    if draws is not None:
        return SAMPLERS[function](draws, *values), None
    if function == "sub" and len(values) == 2 and np.ndim(values[0]) == 0 and values[0] == 1:
        return complement(arguments[1]), values[1]
    value = _FUNCTIONS[function](*values)
    if function == "ite":
        return value, np.where(values[0], complement(arguments[1]), complement(arguments[2]))
    return value, -np.expm1(values[0]) if function == "exp" else None


def complement(pair: Pair) -> Numbers:
    return 1 - pair[0] if pair[1] is None else pair[1]


def _is_within(values: Numbers, domain: Domain) -> bool:
    if not values.ndim:
        return bool(domain.lowest <= values <= domain.highest)
    return bool(domain.lowest <= values.min() and values.max() <= domain.highest)


class Evaluation:
    """Distributions take their mean, or with `draws` the draws of their key; then values out of range are clipped.

    Intervals take their midpoint, or with `end` their lower (0) or upper (1) end.
    """

    def __init__(
        self, program: LawProgram, draws: Callable[[str], Draws] | None = None, end: int | None = None
    ) -> None:
        self._program, self._draws, self._end = program, draws, end
        self._timed = program.timed
        self._pending = list(range(len(program.steps)))
        self._time: Numbers = None
        self.values: list[Pair] = [(None, None)] * len(program.steps)
        self.clipped: Counter[str] = Counter()
        """How many draws were clipped, by the description of their owner."""

    def at(self, time: Numbers) -> list[Pair]:
        """p and q of each result, at an instant or an array of them. Later calls redo only what depends on time."""
        self._time = time
        with np.errstate(all="ignore"):
            for index in self._pending:
                self.values[index] = self._step(self._program.steps[index])
            self._pending = [index for index in self._pending if self._timed[index]]
            return [self._result(result) for result in self._program.results]

    def clip(self, values: Numbers, domain: Domain, owner: str) -> Numbers:
        if _is_within(values, domain):
            return values
        # Overflow is no draw to be clipped, but an error.
        clipped = np.where(np.isinf(values) & (domain.highest > 1), np.nan, np.clip(values, *domain[1:3]))
        if count := int(np.count_nonzero(np.abs(values - clipped) > 0)):
            self.clipped[owner] += count
        return clipped

    def _step(self, step: LawStep) -> Pair:
        if step.function == "number":
            return np.float64(step.number), None
        if step.function == "time":
            return np.multiply(self._time, step.number), None
        arguments = [self.values[index] for index in step.arguments]
        if step.function == "interval" and self._end is not None:
            return np.where(arguments[0][0] <= arguments[1][0], arguments[self._end][0], np.nan), None
        if self._draws is None:
            return apply(step.function, arguments)
        draws = self._draws(step.key) if step.function in SAMPLERS else None
        values = [argument[0] for argument in arguments]
        domains = domains_of(step.function, len(values)).values()
        if all(map(_is_within, values, domains)) and not relations(step.function, values):
            return _unchecked(step.function, arguments, values, draws)
        for index, domain in enumerate(domains):
            if domain.closed and values[index].ndim:
                arguments[index] = self.clip(values[index], domain, step.owner.description), None
        return apply(step.function, arguments, draws)

    def _result(self, result: Result) -> Pair:
        p, q = self.values[result.step][0], complement(self.values[result.step])
        domain = CHANCE if result.is_event else AMOUNT
        if _is_within(p, domain):
            return p, q
        if self._draws is not None:
            p = self.clip(p, domain, result.owner.description)
        elif result.is_event:
            p = np.where((p > 1) & (p < 1 + 1e-15), 1, p)  # rounding
        if not _is_within(p, domain):
            raise self._error(result, domain, int(np.argmin(domain.holds(p))))
        return p, np.clip(q, 0, 1)

    def _error(self, result: Result, domain: Domain, lane: int) -> ModelError:
        """Follows an undefined value back to the step where it arose."""

        def pick(values: Numbers) -> float:
            return float(np.ravel(values)[lane if np.ndim(values) else 0])

        index = result.step
        when = f" at time {pick(self._time):g}" if self._timed[index] else ""
        when += " in a trial" if self._draws else "" if self._end is None else " at the end of an interval"
        if np.isfinite(value := pick(self.values[index][0])):
            message = f"{result.owner.description} is {value!r}{when}; it must be {domain.description}"
            return ModelError(message, result.owner.place)
        while True:
            step = self._program.steps[index]
            values = [pick(self.values[argument][0]) for argument in step.arguments]
            undefined = [a for a, value in zip(step.arguments, values, strict=True) if not np.isfinite(value)]
            if not undefined:
                return ModelError(f"in {step.owner.description}{when}, {_fault(step, values)}", step.owner.place)
            taken = step.function == "ite" and np.isfinite(values[0])
            index = step.arguments[1 if values[0] else 2] if taken else undefined[0]


def _fault(step: LawStep, values: list[float]) -> str:
    for value, (name, domain) in zip(values, domains_of(step.function, len(values)).items(), strict=False):
        if not domain.holds(value):
            return f"the {name} of {step.function} is {value!r}; it must be {domain.description}"
    call = f"{step.function}({', '.join([f'{value:g}' for value in values[:11]] + ['...'] * (len(values) > 11))})"
    broken = [fault for holds, fault in relations(step.function, values) if not holds]
    return f"{call} {broken[0] if broken else 'has no finite value'}"
