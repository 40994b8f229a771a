"""A model as plain data, from a seed.

A formula is a name, a truth value or (operator, *arguments), with k for the operator of a k-out-of-n gate. A law is a
number, ("param", name), ("time",) or (function, *arguments).
"""

from dataclasses import dataclass, field
from random import Random
from typing import NamedTuple

TIME = ("time",)
RULE_SEEDS = 1_000_000
"""From this seed on, every model has several rules, which overlap and often meet certain events."""
EXCLUSIVE_SEEDS = 2_000_000
"""From this seed on, every model has exclusive events instead."""
RATE_SEEDS = 9_000_000
"""From this seed on, every model has a common cause that takes a share of the failure rate instead."""


class Branch(NamedTuple):
    state: str
    formula: object
    factor: object
    houses: dict
    then: object
    """A sequence's name, or a Fork."""


class Fork(NamedTuple):
    question: str
    branches: list


class Group(NamedTuple):
    kind: str
    members: list
    total: object
    factors: list


class Rule(NamedTuple):
    hypothesis: object
    sources: list
    target: object


@dataclass
class Sketch:
    format: str
    spread: bool
    """Whether its distributions have any."""
    events: dict = field(default_factory=dict)
    houses: dict = field(default_factory=dict)
    parameters: dict = field(default_factory=dict)
    groups: dict = field(default_factory=dict)
    gates: dict = field(default_factory=dict)
    initiators: dict = field(default_factory=dict)
    trees: dict = field(default_factory=dict)
    end_states: dict = field(default_factory=dict)
    alignments: dict = field(default_factory=dict)
    """For each, the phases by name, as (fraction, house events)."""
    rules: list = field(default_factory=list)
    data: dict = field(default_factory=dict)
    """For a table."""
    settings: dict = field(default_factory=dict)
    times: list = field(default_factory=list)
    exclusive: list = field(default_factory=list)


def sketch_of(seed):
    if seed >= RATE_SEEDS:
        return _Generator(Random(seed), False, on_the_rate=True).sketch
    generator = _Generator(Random(seed), RULE_SEEDS <= seed < EXCLUSIVE_SEEDS)
    if seed >= EXCLUSIVE_SEEDS:
        generator.make_exclusive()
    return generator.sketch


class _Generator:
    def __init__(self, random, many_rules, on_the_rate=False):
        self.random, self.pick = random, random.choice
        self.sketch = sketch = Sketch(self.pick(["mef", "mef", "aralia"]), self.maybe(0.3))
        self.timed, self.negations = self.maybe(0.6), self.maybe(0.4)
        self.intervals = 3 * (sketch.format == "aralia" and self.maybe(0.5))
        sketch.times = random.sample([0.0, 40.0, 100.0, 333.0, 700.0], self.pick([1, 1, 2]))
        sketch.parameters = {"share": self.chance()} if self.maybe(0.5) else {}
        sketch.events = {name: self.law() for name in "abcde"[: random.randint(2, 5)]}
        sketch.houses = {name: self.maybe(0.5) for name in ["h", "k"][: self.pick([0, 1, 2])]}
        if on_the_rate:
            sketch.groups["pumps"] = self.rate_group()
        elif self.maybe(0.35):
            sketch.groups["pumps"] = self.group()
        self.members = [member for group in sketch.groups.values() for member in group.members]
        sketch.initiators = {name: self.frequency() for name in ["i", "j"][: self.pick([0, 1, 1, 2, 2])]}
        self.logic()
        if sketch.format == "mef":
            names = ["year", "season"][: self.pick([0, 0, 1, 1, 2])]
            sketch.alignments = {name: self.phases() for name in names}
            sketch.rules = [self.rule() for _ in range(self.pick([0, 0, 1, 1, 2]))]
        if many_rules:
            sketch.rules += [self.wider_rule() for _ in range(random.randint(1, 3))]
        sketch.format = "aralia" if on_the_rate else sketch.format
        self.changes()
        for name in self.some(sorted(sketch.events.keys() - sketch.data), 0, 2) if many_rules else ():
            sketch.settings[name] = self.pick([True, True, False, 1.0, 0.0, ("sub", 1.0, 0.0)])

    def maybe(self, chance):
        return self.random.random() < chance

    def some(self, names, least, most):
        return self.random.sample(list(names), min(len(names), self.random.randint(least, most)))

    def number(self):
        return round(self.random.uniform(0.02, 0.6), 3)

    def chance(self):
        """A probability that does not depend on time."""
        value, spread = self.number(), self.sketch.spread
        if self.intervals and self.maybe(0.5):
            self.intervals -= 1
            return ("interval", value / 2, value)
        uncertain = [("lognormal", value, 3.0 if spread else 1.0), ("uniform", value / 2 if spread else value, value)]
        return self.pick(uncertain) if self.maybe(0.2) else value

    def law(self):
        if self.maybe(0.12):
            return self.pick([0.0, 1.0])
        chance = ("param", "share") if self.sketch.parameters and self.maybe(0.3) else self.chance()
        if not (self.timed and self.maybe(0.5)):
            return self.pick([chance, chance, ("sub", 1.0, chance)])
        rate = ("mul", chance, 0.004)
        return self.pick(
            [
                ("exponential", rate, TIME),
                ("glm", 0.05, rate, 0.002, TIME),
                ("weibull", 900.0, 2.0, 21.0, TIME),
                ("periodic_test", rate, 257.0, 61.0, TIME),
                ("ite", ("lt", ("abs", ("sub", TIME, 17.0)), 0.75), 0.9, chance),
            ]
        )

    def frequency(self):
        return None if self.maybe(0.15) else self.pick([3.0, self.chance(), self.chance()])

    def group(self):
        kind = self.pick(["beta_factor", "mgl", "alpha_factor", "phi_factor"])
        members = ["x", "y", "z"][: 3 if len(self.sketch.events) < 4 or kind == "beta_factor" else 2]
        factors = {"beta_factor": [self.number()], "mgl": [self.number() for _ in members[1:]]}
        shares = [0.75, 0.25] if len(members) == 2 else [0.625, 0.25, 0.125]
        return Group(kind, members, self.law(), factors.get(kind, shares))

    def rate_group(self):
        rate, kind = ("mul", self.chance(), 0.004), self.pick(["beta_rate", "beta_rate_staggered"])
        laws = [("periodic_test", rate, 257.0, 61.0, TIME), ("periodic_test", rate, 257.0, 257.0, TIME)]
        laws += [("exponential", rate, TIME), ("glm", 0.05, rate, 0.002, TIME)] * (kind == "beta_rate")
        return Group(kind, ["x", "y", "z"][: self.pick([2, 3])], self.pick(laws), [self.number()])

    def formula(self, names, depth):
        if not depth:
            name = self.pick(names)
            return ("not", name) if self.negations and self.maybe(0.2) else name
        operator = self.pick(["and", "or", "or", 2, *["xor"] * self.negations])
        if operator == 2:
            return (2, *chosen) if len(chosen := self.some(dict.fromkeys(names), 3, 4)) > 2 else ("or", *chosen)
        return (operator, *(self.formula(names, self.maybe(0.25) * (depth - 1)) for _ in range(self.pick([2, 2, 3]))))

    def logic(self):
        sketch = self.sketch
        names = [*sketch.events, *sketch.events, *sketch.houses, *self.members]
        prompted = sketch.format == "aralia" and self.maybe(0.4)
        for index in range(self.random.randint(1, 4)):
            extra = list(sketch.initiators) if prompted else []
            sketch.gates[f"g{index}"] = self.formula([*names, *sketch.gates, *sketch.gates, *extra], 2)
        for initiator in sketch.initiators if not prompted or self.maybe(0.3) else ():
            sketch.trees[initiator] = self.fork(initiator, [*sketch.gates, *sketch.gates, *sketch.events], 0)

    def fork(self, initiator, names, depth):
        def then():
            if depth < 2 and self.maybe(0.35):
                return self.fork(initiator, names, depth + 1)
            name = f"{initiator}{self.random.randrange(4)}"
            self.sketch.end_states.setdefault(name, self.pick(["ok", "cd", "cd"]))
            return name

        def houses():
            return self.house_settings() if not depth and self.maybe(0.3) else {}

        if self.maybe(0.25):
            factor = self.law() if self.maybe(0.4) else self.number()
            ways = [(None, ("sub", 1.0, factor)), (None, factor)]
            ways = [(None, self.number()), ways[1]] if "interval" in str(factor) else ways
        else:
            asked = self.pick(names)
            ways = [(self.pick(names) if self.maybe(0.1) else ("not", asked), None), (asked, None)]  # some overlap
        branches = [
            Branch(state, *way, houses(), then()) for state, way in zip(("success", "failure"), ways, strict=True)
        ]
        return Fork(f"{initiator}_q{depth}", branches)

    def house_settings(self):
        return {name: self.maybe(0.5) for name in self.some(self.sketch.houses, 0, 2)}

    def phases(self):
        fractions = self.pick([[0.5, 0.5], [0.875, 0.125], [0.25, 0.25, 0.5], [1.0]])
        return {f"p{index}": (fraction, self.house_settings()) for index, fraction in enumerate(fractions)}

    def rule(self):
        names = [*self.sketch.events, *(self.members if self.maybe(0.3) else ())]
        asked = self.some(names, 1, 2)
        hypothesis = (self.pick(["and", "and", "or"]), *asked)
        if self.maybe(0.4):
            return Rule(hypothesis, [], self.pick([False, self.pick(names)]))
        self.sketch.events.setdefault("r", self.law())
        return Rule(hypothesis, self.some(asked, 1, 2), self.pick(["r", "r", "r", True, self.pick(names)]))

    def wider_rule(self):
        """Its hypothesis may hold house events and negations."""
        sketch = self.sketch
        asked = self.some([*sketch.events, *sketch.houses], 1, 3)
        sources = [name for name in asked if name in sketch.events and self.maybe(0.8)]
        literals = [("not", name) if name not in sources and self.maybe(0.2) else name for name in asked]
        hypothesis = (self.pick(["and", "and", "and", "or"]), *literals)
        if self.maybe(0.4):
            return Rule(hypothesis, sources * self.maybe(0.1), False)
        sketch.events.setdefault(target := self.pick(["r", "s"]), self.number())
        return Rule(hypothesis, sources * self.maybe(0.6), target)

    def make_exclusive(self):
        """The members' laws are scaled down, so that they never add up to more than 1."""
        sketch = self.sketch
        sketch.format, sketch.rules, sketch.exclusive = "aralia", [], self.some(sketch.events, 2, 3)
        for table in (sketch.events, sketch.data, sketch.settings):
            for name in (name for name in sketch.exclusive if not isinstance(table.get(name, False), bool)):
                table[name] = table[name] * 0.3 if isinstance(table[name], float) else ("mul", table[name], 0.3)

    def changes(self):
        sketch = self.sketch
        numeric = [*sketch.parameters, *sketch.groups, *sketch.initiators]
        for name in self.some([*sketch.events, *numeric], 0, 2) if self.maybe(0.4) else ():
            sketch.data[name] = self.maybe(0.5) if name in sketch.events and self.maybe(0.3) else self.number()
        logical = [*sketch.events, *sketch.houses, *self.members, *sketch.gates]
        for name in self.some([*logical, *numeric], 1, 3) if self.maybe(0.6) else ():
            if name in numeric:
                sketch.settings[name] = self.number()
            elif name in sketch.events and name not in sketch.data and self.maybe(0.4):
                sketch.settings[name] = self.law()
            else:
                sketch.settings[name] = self.maybe(0.6)


def paths_of(fork, before=()):
    """Each sequence's name with the (question, branch) pairs that lead to it."""
    for branch in fork.branches:
        taken = (*before, (fork.question, branch))
        yield from paths_of(branch.then, taken) if isinstance(branch.then, Fork) else [(branch.then, taken)]
