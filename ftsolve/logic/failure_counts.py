"""A large common-cause group with n(n + 1) / 2 events in place of 2^n - 1, for analyses that ask only for values.

The members are exchangeable: the chance that one fails depends only on how many of those before it have. So each gets
one event for each such count, and their joint distribution is exactly that of the expanded group.
"""

from collections.abc import Iterable, Mapping
from math import comb

from ftsolve.model import Call, CommonCause, Connective, Formula, Law, Model, Parameter

TINY = 5e-324


def add_by_counts(model: Model, group: CommonCause, causes: Mapping[int, Law]) -> None:
    """Adds the group to the model. `causes` has, for each size, the probability of one cause that fails so many."""
    place = model.place_of(group.name)

    def event(name: str, law: Law) -> str:
        model.events[name], model.places[name] = law, place
        return name

    counts: list[Formula] = [True]  # counts[k] holds if exactly k of the members so far have failed.
    for index, laws in enumerate(_ConditionalLaws(model, group, causes).given_counts()):
        fails = [event(f"[{group.members[index]}, after {count} failures]", law) for count, law in enumerate(laws)]
        rising = [_all(count, fail) for count, fail in zip(counts, fails, strict=True)]
        model.gates[group.members[index]] = _any(*rising)
        if index + 1 < len(group.members):
            staying = [_all(count, _not(fail)) for count, fail in zip(counts, fails, strict=True)]
            counts = []
            for count, ways in enumerate(zip([*staying, False], [False, *rising], strict=True)):
                counts.append(name := f"[{count} of the first {index + 1} of {group.name}]")
                model.gates[name] = _any(*ways)
    # One cause of each size stays below every member, with no effect, so that a probability out of range is refused.
    first, kept = f"[{group.members[0]}, after 0 failures]", f"[causes of {group.name}]"
    samples = [event(f"[{' '.join(group.members[:size])}]", law) for size, law in causes.items()]
    model.gates[kept] = _all(*(_any(_all(cause, first), _not(cause), _not(first)) for cause in samples))
    for member in group.members:
        model.events.pop(member, None)
        model.gates[member] = _all(model.gates[member], kept)


def follows_causes(event: str) -> bool:
    """Tells whether this is one of the events that `add_by_counts` makes for a count of failures.

    Its probability is a smooth function of those of the causes, so it has no jumps of its own.
    """
    return event.endswith(" failures]") and ", after " in event


class _ConditionalLaws:
    """Derives the laws of the members' events, and writes them as parameters of the model.

    No probabilities are subtracted from each other, so each keeps its relative precision.
    """

    def __init__(self, model: Model, group: CommonCause, causes: Mapping[int, Law]) -> None:
        self._model, self._group = model, group
        # A Monte-Carlo trial would clip the draw for each event of the expanded group in the same way.
        clipped = {size: Call("min", (1.0, Call("max", (0.0, law)))) for size, law in causes.items()}
        self._causes = {size: self._named(law) for size, law in clipped.items()}

    def given_counts(self) -> list[list[Law]]:
        """For each member, its probability given each number of failures before it."""
        exactly, found = self._of_failed_sets(), []
        while len(exactly) > 1:
            pairs = list(zip(exactly[1:], exactly, strict=False))
            exactly = self._sums(pairs)
            found.append([_fraction(*pair, whole) for pair, whole in zip(pairs, exactly, strict=True)])
        return found[::-1]

    def _of_failed_sets(self) -> list[Law]:
        """For each m, the probability that one given set of m members fails and no other member does.

        `tables[s]` holds that among the members so far, for the causes that also fail s given members yet to come.
        """
        size = len(self._group.members)
        tables: list[list[Law]] = [[1.0]] * (size + 1)
        for _ in range(size):
            tables = [
                self._with_one_more(tables[s], tables[s + 1], self._causes[s + 1]) for s in range(len(tables) - 1)
            ]
        return tables[0]

    def _with_one_more(self, sparing: list[Law], hitting: list[Law], alone: Law) -> list[Law]:
        """Extends a table by one member.

        `sparing` is the table for the causes that spare the new member, `hitting` that for the causes that fail it with
        others, and `alone` the probability of the cause that fails none of the members before it.
        """
        spared = self._named(Call("mul", (hitting[0], Call("sub", (1.0, alone)))))
        others, covering, ways = len(sparing) - 1, sparing, []
        for hit, chance in enumerate(hitting):
            # covering[-1] is the probability that the sparing causes fail at least all the members that were not hit.
            ways.append(Call("mul", (float(comb(others, hit)) if hit else alone, chance, covering[-1])))
            covering = self._sums(zip(covering, covering[1:], strict=False))
        return [*(self._named(Call("mul", (law, spared))) for law in sparing), self._named(Call("add", (*ways, 0.0)))]

    def _sums(self, pairs: Iterable[tuple[Law, Law]]) -> list[Law]:
        return [self._named(Call("add", pair)) for pair in pairs]

    def _named(self, law: Law) -> Law:
        name = f"[{self._group.name} step {len(self._model.parameters)}]"
        self._model.parameters[name], self._model.parameter_places[name] = law, self._model.place_of(self._group.name)
        return Parameter(name)


def _fraction(part: Law, rest: Law, whole: Law) -> Law:
    """Returns part / whole, where whole = part + rest. The smaller side is computed, to keep the complement precise."""
    whole = Call("max", (whole, TINY))
    from_above = Call("sub", (1.0, Call("div", (rest, whole))))
    return Call("ite", (Call("lt", (rest, part)), from_above, Call("div", (part, whole))))


def _all(*parts: Formula) -> Formula:
    return Connective("and", parts)


def _any(*parts: Formula) -> Formula:
    return Connective("or", parts)


def _not(part: Formula) -> Formula:
    return Connective("not", (part,))
