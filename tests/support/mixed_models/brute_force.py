"""What the manual says that a sketch means, worked out over every state of its events."""

import math
from functools import reduce
from itertools import combinations
from typing import NamedTuple

import numpy as np

from mixed_models import rules
from mixed_models.generator import paths_of


class Term(NamedTuple):
    """The initiator's frequency, times the factors, times the probability of the states in the table."""

    initiator: str
    table: object
    factors: tuple
    share: float
    """Of the mission time."""
    houses: object
    """None where its paths disagree."""
    numeric: bool


def value_of(law, time, parameters, ends):
    """`ends` has the end, 0 or 1, of each interval that is not at its middle."""
    if not isinstance(law, tuple):
        return law
    if law[0] == "param":
        return value_of(parameters[law[1]], time, parameters, ends)
    match law[0], *(value_of(argument, time, parameters, ends) for argument in law[1:]):
        case ("time",):
            return time
        case "interval" | "uniform", low, high:
            return (low, high)[ends[id(law)]] if id(law) in ends else (low + high) / 2
        case "lognormal", mean, _:
            return mean
        case "exponential", rate, t:
            return -math.expm1(-rate * t)
        case "glm", first, rate, repair, t:
            steady = rate / (rate + repair)
            return steady + (first - steady) * math.exp(-(rate + repair) * t)
        case "weibull", scale, shape, shift, t:
            return -math.expm1(-((max(t - shift, 0) / scale) ** shape))
        case "periodic_test", rate, period, first, t:
            return -math.expm1(-rate * (t if t <= first else (t - first) % period))
        case "ite", condition, then, otherwise:
            return then if condition else otherwise
        case "lt", left, right:
            return left < right
        case "abs", value:
            return abs(value)
        case "sub", left, right:
            return left - right
        case "mul", left, right:
            return left * right
    raise NotImplementedError(law)


def shares_of(group):
    """By the number of members that one event fails."""
    n, f = len(group.members), group.factors
    if group.kind.startswith("beta"):
        return {1: 1 - f[0], n: f[0]}
    if group.kind == "phi_factor":
        return dict(enumerate(f, 1))
    if group.kind == "mgl":
        levels = [math.prod(f[:k]) * (1 - [*f, 0][k]) for k in range(n)]
    else:
        levels = [k * alpha / sum(j * one for j, one in enumerate(f, 1)) for k, alpha in enumerate(f, 1)]
    return {k: level / math.comb(n - 1, k - 1) for k, level in enumerate(levels, 1)}


def cause_law(group, total, share, together):
    """The law of the event that fails these members."""
    if not group.kind.startswith("beta_rate") or not isinstance(total, tuple):
        return ("mul", share, total)
    function, *arguments = total
    shared = 2 if function == "glm" else 1
    arguments[:shared] = [("mul", share, law) for law in arguments[:shared]]
    if group.kind == "beta_rate_staggered":
        period, first, size = *arguments[1:3], len(group.members)
        firsts = [(first - group.members.index(one) * period / size) % period or period for one in together]
        arguments[1:3] = period / len(together), min(firsts)
    return (function, *arguments)


class BruteForce:
    def __init__(self, sketch, ignore_successes=False):
        self.sketch, self.ignore_successes = sketch, ignore_successes
        self.events, self.houses, self.gates = dict(sketch.events), dict(sketch.houses), dict(sketch.gates)
        self.parameters, self.initiators = dict(sketch.parameters), dict(sketch.initiators)
        self.exchanges = [rule for rule in sketch.rules if rule.sources]
        self.members = {member: name for name, group in sketch.groups.items() for member in group.members}
        self.totals = {name: group.total for name, group in sketch.groups.items()}
        self.in_rules = {name for rule in sketch.rules for name in (*self.below(rule.hypothesis), *rule.sources)}
        self.ruled_out = []
        """The exclusive events that cannot occur, since another is set to true."""
        self.flags = {}
        """The basic events that are set to true or false, and that rules still see."""
        for name, value in [*sketch.data.items(), *sketch.settings.items()]:
            self._change(name, value)
        for name in sketch.exclusive if any(map(self.houses.get, sketch.exclusive)) else ():
            if name in self.events:
                self.events[name], self.ruled_out = 0.0, [*self.ruled_out, name]
        self.exclusive = [name for name in sketch.exclusive if name in self.events]
        self._expand_groups()
        self.states = (np.arange(1 << len(self.events)) >> np.arange(len(self.events))[:, None] & 1).astype(bool)
        self.columns = dict(zip(self.events, self.states, strict=True))
        self.sequences = {}
        for initiator, fork in sketch.trees.items():
            for name, taken in paths_of(fork):
                self.sequences.setdefault(name, (initiator, []))[1].append([branch for _, branch in taken])
        self._masses, self._terms = {}, {}

    def _change(self, name, value):
        for kind in (self.parameters, self.initiators, self.totals):
            if name in kind:
                kind[name] = value
                return
        self.members.pop(name, None)
        self.flags.pop(name, None)
        if name in self.gates or name in self.houses:
            self.gates.pop(name, None)
            self.houses[name] = value
        elif isinstance(value, bool) and not self.exchanges and name not in self.in_rules:
            self.events.pop(name, None)
            self.houses[name] = value
        else:
            self.events[name] = float(value) if isinstance(value, bool) else value
            self.flags |= {name: value} if isinstance(value, bool) else {}

    def _expand_groups(self):
        self.causes = {member: [] for member in self.members}
        for name, group in self.sketch.groups.items():
            for size, share in shares_of(group).items():
                for together in combinations(group.members, size):
                    event = "[" + " ".join(one if one in self.members else f"{one}*" for one in together) + "]"
                    if failed := [one for one in together if one in self.members]:
                        self.events[event] = cause_law(group, self.totals[name], share, together)
                    for member in failed:
                        self.causes[member].append(event)

    def table(self, formula, houses):
        """Whether the formula holds, in each state. `houses` may fix any name."""
        if isinstance(formula, str) and formula in houses:
            formula = houses[formula]
        if isinstance(formula, bool):
            return np.full(self.states.shape[1], formula)
        if isinstance(formula, str):
            if formula in self.columns:
                return self.columns[formula]
            if formula in self.causes:
                return self.table(("or", *self.causes[formula]), houses)
            return self.table(self.gates.get(formula, self.houses.get(formula, False)), houses)
        operator, *arguments = formula
        count = sum((self.table(one, houses).astype(int) for one in arguments), np.zeros(self.states.shape[1], int))
        if operator in ("not", "xor"):
            return count % 2 == (operator == "xor")
        return count >= {"and": len(arguments), "or": 1}.get(operator, operator)

    def below(self, formula):
        """The names and operators in it, through all gates."""
        if isinstance(formula, tuple):
            return {formula[0]}.union(*map(self.below, formula[1:]))
        return {formula} | (self.below(self.gates[formula]) if formula in self.gates else set())

    def cutsets(self, table):
        """The minimal states, as numbers with a bit for each event."""
        minimal = []
        for name in self.ruled_out:
            table = table & ~self.columns[name]
        for state in np.flatnonzero(table & (sum(map(self.columns.get, self.exclusive)) < 2)).tolist():
            if not any(smaller & state == smaller for smaller in minimal):
                minimal.append(state)
        return minimal

    def given(self, table, states):
        """The table with these events fixed."""
        index = np.arange(len(table))
        for bit, name in enumerate(self.events):
            if name in states:
                index = index | 1 << bit if states[name] else index & ~(1 << bit)
        return table[index]

    def names_in(self, state):
        return [name for name, column in self.columns.items() if column[state]]

    def _substituted(self, steps, houses, path_houses=()):
        return (
            rules.applied(self, steps, houses, path_houses)
            if self.sketch.rules
            else self.table(("and", *steps), houses)
        )

    def views(self, means=True, phases=False):
        """The phases, as (fraction, house events), that each suffix of a name stands for."""
        alignments = self.sketch.alignments
        views = {} if alignments else {"": [(1.0, {})]}
        for name, each in alignments.items():
            if means:
                views[f"@{name}" * (len(alignments) > 1)] = list(each.values())
            if phases:
                views |= {"@" + f"{name}." * (len(alignments) > 1) + key: [one] for key, one in each.items()}
        return views

    def terms(self, top):
        """Of a gate, sequence or end state, with its suffix."""
        if top not in self._terms:
            name, sign, view = top.partition("@")
            phases = self.views(phases=True)[sign + view]
            self._terms[top] = [
                term._replace(factors=(*term.factors, *[share] * (len(phases) > 1)))
                for share, houses in phases
                for term in self._terms_in_phase(name, share, houses)
            ]
        return self._terms[top]

    def _terms_in_phase(self, name, share, phase):
        if name in self.sketch.gates:
            for initiator in [*(one for one in self.initiators if one in self.below(name)), ""]:
                houses = phase | {initiator: True}
                yield Term(initiator, self._substituted([name], houses), (), share, houses, False)
        for sequence, (initiator, paths) in self.sequences.items():
            if name not in (sequence, self.sketch.end_states[sequence]):
                continue
            united = []
            for path in paths:
                houses = reduce(dict.__or__, (branch.houses for branch in path), phase | {initiator: True})
                steps = [one.formula for one in path if one.formula]
                factors = [one for one in path if not one.formula]
                numeric = bool(factors)
                if self.ignore_successes:
                    steps = [step for step in steps if step[0] != "not"]
                    factors = [one for one in factors if one.state != "success"]
                table = self._substituted(steps, houses, [name for branch in path for name in branch.houses])
                if numeric:
                    yield Term(initiator, table, tuple(one.factor for one in factors), share, houses, True)
                else:
                    united.append((table, houses))
            if united:
                houses = united[0][1] if all(other == united[0][1] for _, other in united) else None
                yield Term(initiator, np.any([table for table, _ in united], axis=0), (), share, houses, False)

    def chance(self, event, time, ends={}):  # noqa: B006
        return value_of(self.events[event], time, self.parameters, ends)

    def masses(self, time, fixed=(), ends={}):  # noqa: B006
        """The probability of each state. `fixed` has pairs of an event and its probability."""
        key = time, fixed, tuple(ends.items())
        if key not in self._masses:
            p = [dict(fixed)[name] if name in dict(fixed) else self.chance(name, time, ends) for name in self.events]
            p = np.array(p, float)[:, None]
            free = [name not in self.exclusive for name in self.events]
            self._masses[key] = np.where(self.states, p, 1 - p)[free].prod(axis=0) * self._modes(time, fixed, ends)
        return self._masses[key]

    def _modes(self, time, fixed, ends):
        """The probability of the exclusive events' part of each state, given the fixed ones. NaN if impossible."""
        p = {name: self.chance(name, time, ends) for name in self.exclusive}
        count = sum(map(self.columns.get, p), np.zeros(self.states.shape[1], int))
        masses = np.where(count, sum(p[name] * self.columns[name] for name in p) * (count == 1), 1 - sum(p.values()))
        for name, state in fixed:
            if name in p:
                masses = masses * (self.columns[name] == state) / ((p[name] if state else 1 - p[name]) or math.nan)
        return masses

    def weight(self, term, time, frequency=True, ends={}):  # noqa: B006
        weight = math.prod(value_of(law, time * term.share, self.parameters, ends) for law in term.factors)
        rate = self.initiators.get(term.initiator) if frequency else None
        return weight if rate is None else weight * value_of(rate, time, self.parameters, ends)

    def value(self, terms, time, frequency=True, fixed=(), ends={}):  # noqa: B006
        return sum(
            self.weight(term, time, frequency, ends) * float(self.masses(time * term.share, fixed, ends) @ term.table)
            for term in terms
        )

    def by_initiator(self, top):
        parts = {}
        for term in self.terms(top):
            parts.setdefault(term.initiator, []).append(term)
        return parts

    def quantities(self, top):
        """By initiator; an end state of several is one quantity if they all have a frequency."""
        parts = self.by_initiator(top)
        is_gate = top.partition("@")[0] in self.sketch.gates
        if not is_gate and len(parts) > 1 and all(self.initiators[one] is not None for one in parts):
            return {"": self.terms(top)}
        return parts
