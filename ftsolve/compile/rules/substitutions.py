"""Applies a model's rules to a top.

A rule without sources (an exclusion or a recovery) adds the condition "the hypothesis implies the target" to the top.
A rule with sources (an exchange) rewrites the top's minimal cutsets. Either acts only through events that the top has.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ftsolve.compile.rules.exchanges import Exchanges
from ftsolve.compile.rules.hypotheses import Hypotheses
from ftsolve.compile.rules.reach import Reach
from ftsolve.logic.builder import Builder, Context
from ftsolve.logic.dag import FALSE
from ftsolve.logic.polarity import negated_inputs
from ftsolve.model import Connective, Formula, ModelError, Substitution, names_in
from ftsolve.model.errors import listed
from ftsolve.model.event_trees import is_success
from ftsolve.runtime.run import Run


class _Condition(NamedTuple):
    """A rule without sources as it bears on one top. `hypothesis` is a literal of `Hypotheses.dag`."""

    rule: Substitution
    hypothesis: int


class Substitutions:
    """Applies the rules of one model.

    `certain` has the rules' events that are sure to occur or not to. By default their probabilities decide.
    """

    def __init__(self, builder: Builder, run: Run, certain: Mapping[str, bool] | None = None) -> None:
        self._builder, self._model, self._run = builder, builder.model, run
        self._rules = self._model.substitutions
        self.hypotheses = Hypotheses(self._model, run)
        self._certain = dict(self.hypotheses.certain_events() if certain is None else certain)
        self._reach = Reach(builder.structure, self.hypotheses.all_names)
        self._exchanges = Exchanges(builder, run, self._certain) if self.hypotheses.sources else None
        self._reduced: dict[tuple[int, frozenset[str], frozenset[tuple[str, bool]]], int] = {}
        self._copies: dict[tuple[Builder, int, Context], int] = {}
        self._exclusions_in_force: set[_Condition] = set()

    def literal(self, formula: Formula, context: Context, path_houses: Iterable[str] = ()) -> int:
        """The top with the rules applied. A sequence also has its initiator and the house events that its path sets."""
        steps = formula.arguments if isinstance(formula, Connective) and formula.operator == "and" else (formula,)
        successes, failures = list(filter(is_success, steps)), [step for step in steps if not is_success(step)]
        initiators = [name for name, _ in context.houses if name in self._model.initiators]
        failing = self._reach.names(failures, context).union(path_houses, initiators)
        succeeding = self._reach.names(successes, context)
        conditions = self._conditions(failing, succeeding, context)
        self._warn_of_certain_recoveries(conditions, failures, context)
        exchanges = self._exchanges_within(failing | succeeding, context)
        if self._exchanges and exchanges:
            plain = self._exchanges.builder
            products = self._exchanges.rewrite(
                self._with_conditions(conditions, formula, plain, context), exchanges, context
            )
            if products is not None:
                # Cutsets hold no negations. Success branches are put back, but any other negation would be lost.
                if negated_inputs(plain.dag, [plain.literal(step, context) for step in failures]):
                    raise self._exchanges.refusal(
                        exchanges[0], "rewrites cutsets, which cannot hold this top's negations"
                    )
                union = Connective("or", tuple(Connective("and", product) for product in products))
                formula = Connective("and", (union, *successes))
                conditions = self._conditions(failing.union(names_in(union)), succeeding, context)
        return self._with_conditions(conditions, formula, self._builder, context)

    def check_instant(self, states: Mapping[str, bool], time: float) -> None:
        """Guards against laws that reach 0 or 1 at some instant. The rules were applied without knowing that."""
        certain = self._certain | dict(states)
        for rule, hypothesis in sorted(self._exclusions_in_force, key=lambda condition: condition.rule.name):
            if self.hypotheses.can_be_certain(hypothesis, certain):
                names = listed(sorted(self.hypotheses.names_in(hypothesis) & certain.keys()))
                message = f"at time {time:g} the laws of {names} contradict the exclusion '{rule.name}'"
                raise ModelError(message, self._model.place_of(rule.name))
        if self._exchanges:
            self._exchanges.warn_of_impossible_sources(name for name, state in states.items() if not state)

    def _conditions(self, failing: set[str], succeeding: set[str], context: Context) -> list[_Condition]:
        """The exclusions and recoveries that reach a top. The recoveries' targets are added to `failing`.

        A recovery mends a failure, so it does not see the events that are only in success branches.
        """
        while True:
            mentioned = failing | succeeding
            conditions = [
                _Condition(rule, hypothesis)
                for index, rule in enumerate(self._rules)
                if not rule.sources and rule.target is not True
                if (hypothesis := self._within(index, mentioned if rule.target is False else failing, context))
            ]
            targets = {rule.target for rule, _ in conditions if isinstance(rule.target, str)}
            if not (targets - failing) & self.hypotheses.all_names:
                return self._without_contradicted(conditions)
            failing |= targets

    def _within(self, index: int, names: set[str], context: Context) -> int:
        """A rule's hypothesis for a top that has these names: it must hold whatever the other events do."""
        hypotheses, own_names = self.hypotheses, self.hypotheses.names[index]
        if own_names and own_names.isdisjoint(names):
            return FALSE
        key = index, own_names & names, context.houses
        if key not in self._reduced:
            literal = hypotheses.given(hypotheses.literals[index], self._house_states(own_names, context))
            self._reduced[key] = hypotheses.regardless_of(literal, own_names - names)
        return self._reduced[key]

    def _house_states(self, names: frozenset[str], context: Context) -> dict[str, bool]:
        states = dict(context.houses)
        return {name: states.get(name, self._model.houses.get(name, False)) for name in names - self.hypotheses.events}

    def _without_contradicted(self, conditions: list[_Condition]) -> list[_Condition]:
        """Drops the exclusions that certain events contradict. They would give 0 for the plant's worst state."""
        exclusions = [condition for condition in conditions if condition.rule.target is False]
        contradicted = set()
        if self._any_is_certain(exclusions):
            contradicted = {condition for condition in exclusions if self._any_is_certain([condition])}
            if self._any_is_certain(others := [condition for condition in exclusions if condition not in contradicted]):
                contradicted.update(others)
        for condition in filter(contradicted.__contains__, exclusions):
            self._warn_of_contradiction(condition.rule)
        self._exclusions_in_force.update(set(exclusions) - contradicted)
        return [condition for condition in conditions if condition not in contradicted]

    def _any_is_certain(self, conditions: Sequence[_Condition]) -> bool:
        union = self.hypotheses.dag.any_of([condition.hypothesis for condition in conditions])
        return self.hypotheses.can_be_certain(union, self._certain)

    def _warn_of_contradiction(self, rule: Substitution) -> None:
        names = self.hypotheses.names[self._rules.index(rule)]
        fixed = listed(sorted(name for name in names if name in self._certain or name not in self.hypotheses.events))
        self._run.warn(f"the exclusion '{rule.name}' is not applied where the states of {fixed} contradict it")

    def _warn_of_certain_recoveries(
        self, conditions: list[_Condition], failures: list[Formula], context: Context
    ) -> None:
        """Warns of a recovery whose hypothesis is certain, since it multiplies even the unrelated cutsets."""
        for condition in conditions:
            rule = condition.rule
            if rule.target is not False and self._any_is_certain([condition]):
                names = self.hypotheses.names[self._rules.index(rule)] - self._model.initiators.keys()
                mended = context._replace(
                    houses=frozenset((dict(context.houses) | dict.fromkeys(names, False)).items())
                )
                if names and self._builder.literal(Connective("and", tuple(failures)), mended) != FALSE:
                    self._run.warn(
                        f"the hypothesis of the recovery '{rule.name}' is certain, so '{rule.target}' is credited "
                        f"to cutsets without {listed(sorted(names))} too; an exchange rule would change only theirs"
                    )

    def _exchanges_within(self, names: set[str], context: Context) -> list[Substitution]:
        """The exchanges that reach a top. One that deletes cutsets is an exclusion, and may be contradicted."""
        found = []
        for index, rule in enumerate(self._rules):
            if rule.sources and not (names.isdisjoint(rule.sources) and names.isdisjoint(self.hypotheses.names[index])):
                if rule.target is False and self._any_is_certain(
                    [_Condition(rule, self._within(index, names, context))]
                ):
                    self._warn_of_contradiction(rule)
                else:
                    found.append(rule)
        return found

    def _with_conditions(
        self, conditions: list[_Condition], formula: Formula, builder: Builder, context: Context
    ) -> int:
        """Returns the literal of the formula, ANDed with "hypothesis implies target" for each condition."""
        literals = [builder.literal(formula, context)]
        for rule, hypothesis in conditions:
            if (key := (builder, hypothesis, context)) not in self._copies:
                self._copies[key] = self.hypotheses.copy_into(*key)
            literals.append(builder.dag.any_of([self._copies[key] ^ 1, builder.literal(rule.target, context)]))
        return builder.dag.all_of(literals)
