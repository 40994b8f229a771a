"""Rewrites a top's minimal cutsets by the exchange rules.

Every hypothesis sees a cutset as it was found, so rules do not chain. Each event is taken out by one rule at most.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ftsolve.compile.cutsets.implicants import WEIGHT_UNIT, Implicants
from ftsolve.kernel.cutsets.family import Family, Walk
from ftsolve.kernel.cutsets.zbdd import NO_LIMIT
from ftsolve.logic.builder import Builder, Context
from ftsolve.logic.dag import TRUE, Dag
from ftsolve.model import ModelError, Substitution, names_in, usage
from ftsolve.model.errors import listed
from ftsolve.runtime.run import Run

MAX_CUTSETS = 100_000

Product = tuple[str | bool, ...]


class _CutsetTest(NamedTuple):
    """A hypothesis, with its nodes and their arguments in dependency order."""

    literal: int
    nodes: list[tuple[int, tuple[int, ...]]]

    @classmethod
    def of(cls, dag: Dag, literal: int) -> "_CutsetTest":
        return cls(literal, [(node, dag.arguments[node]) for node in sorted(dag.uses([literal]))])

    def holds(self, cutset: list[int]) -> bool:
        """Tells whether the hypothesis holds when just the events of the cutset occur."""
        true = {TRUE, *cutset}
        for node, arguments in self.nodes:
            if 2 * node not in true:
                true.add(2 * node + (not arguments or not true.issuperset(arguments)))
        return self.literal in true


class Exchanges:
    """Applies the exchange rules of one model. `certain` has their events that are sure to occur or not to."""

    def __init__(self, builder: Builder, run: Run, certain: Mapping[str, bool]) -> None:
        self._model, self._run, self._certain = builder.model, run, certain
        self.builder = Builder(self._model, (), run.budget, builder.structure) if builder.folded else builder
        """This builder folds no event into a constant, since rules must see every cutset, whatever its probability."""
        self._true_flags = {
            name for name, state in usage.flagged_events(self._model).items() if state and certain.get(name)
        }
        self._replaced_by: dict[str, Substitution] = {}
        """For each event that has been taken out of a cutset, a rule that did so."""

    def rewrite(self, root: int, rules: Sequence[Substitution], context: Context) -> list[Product] | None:
        """The root's cutsets after the rules, or None if no rule changes any. `root` is a literal of `builder`."""
        builder = self.builder
        # The most specific rule comes first, so a joint probability of three errors beats that of two of them.
        ordered = sorted(rules, key=lambda rule: (-len(set(rule.sources)), -len(set(names_in(rule.hypothesis)))))
        tests = [_CutsetTest.of(builder.dag, builder.literal(rule.hypothesis, context)) for rule in ordered]
        products, changed = [], False
        for cutset in self._cutsets(root, rules[0]):
            self._run.budget.check()
            events = [builder.inputs[builder.input_of[literal >> 1]].name for literal in cutset]
            matching = [rule for rule, test in zip(ordered, tests, strict=True) if test.holds(cutset)]
            products.append(self._exchanged(events, matching))
            changed = changed or set(products[-1]) - {True} != set(events)
        return products if changed else None

    def warn_of_impossible_sources(self, impossible: Iterable[str]) -> None:
        for name in filter(self._replaced_by.__contains__, impossible):
            rule = self._replaced_by[name]
            self._run.warn(f"the exchange '{rule.name}' still replaces '{name}' at the times when that cannot occur")

    def refusal(self, rule: Substitution, cause: str) -> ModelError:
        return ModelError(f"the substitution '{rule.name}' {cause}", self._model.place_of(rule.name))

    def _exchanged(self, events: list[str], matching: list[Substitution]) -> Product:
        """Returns the cutset after the rules whose hypotheses hold in it. The most specific of them comes first."""
        for rule in matching:
            self._require_basic_sources(rule)
        if any(rule.target is False for rule in matching):
            return (False,)
        # An impossible cutset stays impossible: taking its event out would bring it to life.
        if any(self._certain.get(name) is False for rule in matching for name in rule.sources if name in events):
            return tuple(events)
        taken: dict[str, Substitution] = {}
        targets = []
        for rule in matching:
            sources = [name for name in rule.sources if name in events]
            rivals = [taken[name] for name in sources if name in taken and not _is_further_target(taken[name], rule)]
            if rivals:
                self._warn_unless_more_specific(rivals[0], rule)
            elif self._joint_probability_applies(rule, sources):
                taken = dict.fromkeys(sources, rule) | taken
                targets.append(rule.target)
        self._replaced_by |= taken
        return (*(name for name in events if name not in taken), *targets)

    def _joint_probability_applies(self, rule: Substitution, sources: list[str]) -> bool:
        """A target for several events stands for their failing together, which is moot once one is set to true.

        A probability of 1 is different. It is the usual screening value, which such rules are there to replace.
        """
        certain = [name for name in sources if self._certain.get(name)]
        if len(sources) > 1 and (flags := [name for name in certain if name in self._true_flags]):
            self._run.warn(f"the exchange '{rule.name}' is not applied, since {listed(flags)} is set to true")
            return False
        if 0 < len(certain) < len(sources):
            self._run.warn(f"the exchange '{rule.name}' replaces {listed(certain)} although its probability is 1")
        return True

    def _warn_unless_more_specific(self, winner: Substitution, loser: Substitution) -> None:
        own, other = ({*rule.sources, *names_in(rule.hypothesis)} for rule in (winner, loser))
        covers = own >= other and set(winner.sources) >= set(loser.sources)
        if not covers or (own, set(winner.sources)) == (other, set(loser.sources)):
            self._run.warn(
                f"the exchanges '{winner.name}' and '{loser.name}' take the same event out of a cutset, "
                f"and only '{winner.name}' is applied there; a rule for the whole combination would settle it"
            )

    def _require_basic_sources(self, rule: Substitution) -> None:
        """Refuses any other source than a basic event, since only those stand in cutsets under their own names."""
        model = self._model
        for name in rule.sources:
            if name in model.gates or name in model.houses or name in model.initiators:
                group = usage.group_members(model).get(name)
                what = f"a member of the common-cause group '{group}'" if group else "no basic event"
                raise self.refusal(rule, f"takes '{name}' out of cutsets, but that is {what}")

    def _cutsets(self, root: int, rule: Substitution) -> list[list[int]]:
        dag = self.builder.dag
        weights = {2 * node + side: WEIGHT_UNIT for node in dag.uses([root]) for side in (0, 1)}
        sets = Implicants(dag, root, False, self._run).sets(weights)
        levels, labels = range(len(sets.literals)), list(map(str, sets.literals))
        walk = Walk(Family(sets.zbdd, sets.family), NO_LIMIT, levels, [1.0] * len(levels), labels)
        found = walk.take(MAX_CUTSETS + 1)
        if len(found) > MAX_CUTSETS:
            raise self.refusal(rule, f"rewrites cutsets one by one, and there are over {MAX_CUTSETS:,}")
        return [list(map(int, literals)) for _, _, literals in found]


def _is_further_target(first: Substitution, rule: Substitution) -> bool:
    """An Open-PSA substitution with several targets is held as one rule for each: `name`, `name#2` and so on.

    Open-PSA forbids that sign in a name, so a converted file has `name_2`.
    """
    same_match = (first.hypothesis, first.sources) == (rule.hypothesis, rule.sources)
    return same_match and re.fullmatch(rf"{re.escape(first.name)}[#_]\d+", rule.name) is not None
