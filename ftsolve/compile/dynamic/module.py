"""One dynamic module, and the laws by which the tape sees it."""

from collections.abc import Sequence
from hashlib import blake2b
from typing import NamedTuple

import numpy as np

from ftsolve.compile.dynamic.graph import Graph, Key, Life
from ftsolve.compile.dynamic.nodes import MachineNode, numbered
from ftsolve.compile.dynamic.solution import ChainSolution
from ftsolve.laws.data import Data
from ftsolve.laws.definition import Draws, FailureLaw
from ftsolve.laws.domains import AMOUNT, CHANCE, Domain, Numbers, Pair
from ftsolve.laws.inputs import Input, missing_data
from ftsolve.laws.ranges import Range
from ftsolve.laws.registry import LAWS, OwnFunction
from ftsolve.model import TIME, Call, Law, Model, ModelError, Parameter, usage
from ftsolve.model.dynamics import DynamicRefusal
from ftsolve.runtime import tuning
from ftsolve.runtime.budget import Budget
from ftsolve.runtime.run import Run

Solutions = dict[tuple[tuple[MachineNode, ...], tuple[int, ...]], ChainSolution]


class DynamicModule:
    """The static part of the model uses its `outputs`. Its laws take the `arguments`, and then the time."""

    def __init__(self, graph: Graph, outputs: Sequence[str], like: Solutions, budget: Budget) -> None:
        model, self.name, self.outputs = graph.model, outputs[0], outputs
        self.place = model.place_of(self.name)
        self.arguments: list[Law] = []
        self.domains: dict[str, Domain] = {}
        positions: dict[tuple[Law, Domain], int] = {}

        def position(law: Law, what: str, domain: Domain) -> int:
            if usage.depends_on_time(model, law):
                raise ModelError(f"the {what} depends on time, which a dynamic module does not allow", self.place)
            if any(call.function in LAWS for call in usage.calls_in(law)):
                # As a parameter it is drawn once for all the module's laws, and apart from any that is spelled alike.
                model.parameters[f"[{what}]"], model.parameter_places[f"[{what}]"] = law, self.place
                law = Parameter(f"[{what}]")
            if (law, domain) not in positions:
                positions[law, domain], self.domains[what] = len(self.arguments), domain
                self.arguments.append(law)
            return positions[law, domain]

        def numbers(key: Key, life: Life) -> tuple[int, ...]:
            kind, name = graph[key][:2]
            if kind == "coin":
                return (position(life.law or 0.0, f"probability of '{name}'", CHANCE),)
            laws = {"failure rate": 1.0 if life.rate is None else life.rate, "dormancy": life.dormancy}
            laws["repair rate"] = life.repair
            return tuple(position(law, f"{what} of '{name}'", AMOUNT) for what, law in laws.items())

        order, nodes = numbered(graph, graph.closure(outputs), outputs, numbers)
        self.lives = {i: (graph[key].owner, life) for i, key in enumerate(order) if (life := graph[key].life)}
        """The name and the life of each event and coin, by its node."""
        self.events = list(dict.fromkeys(graph[key].owner for key in order if graph[key].kind == "event"))
        self.ageing = [name for i, (name, life) in self.lives.items() if life.rate is None and nodes[i].kind == "event"]
        """The events without a constant rate. With any, the module is no Markov chain."""
        lacking = [name for name, life in self.lives.values() if life.law is None]
        self.missing = missing_data(model, lacking) if lacking else None
        self.has_repair = any(node.is_repaired for node in nodes)
        shape = nodes, tuple(map(order.index, outputs))
        self.solution = like.setdefault(shape, ChainSolution(*shape, budget))
        self._digest = blake2b(repr((shape, self.ageing)).encode(), digest_size=8).hexdigest()

    def law(self, bit: int = 0, earlier: int = 0) -> Call:
        """Returns the law of the output `bit` having failed, given that the outputs before it are as in `earlier`."""
        definition = ModuleLaw(self, bit, earlier)
        return Call(OwnFunction("a dynamic module", (self._digest, bit, earlier), definition), (*self.arguments, TIME))

    def is_quick(self) -> bool:
        """Tells whether it has one exact value that little work gives."""
        if self.missing or self.ageing:
            return False
        chain = self.solution.chain(tuning.CHAIN_AUTO_STATES)
        return chain.is_complete and not chain.has_choices

    def numbers(self, model: Model, run: Run) -> Sequence[float]:
        """Returns the values of the `arguments`, once they are checked."""
        inputs = [Input(self.name, law, False) for law in self.arguments]
        numbers = next(Data(model, inputs, run).points(range(len(inputs)), ())).p
        for number, (what, domain) in zip(numbers, self.domains.items(), strict=True):
            if not domain.holds(number):
                raise ModelError(f"the {what} is {number!r}; it must be {domain.description}", self.place)
        return numbers

    def at(self, arguments: Sequence[Numbers]) -> Numbers:
        if self.missing:
            raise self.missing
        if self.ageing:
            raise self.refusal(f"'{self.ageing[0]}' has no constant rate", "`prob --method auto` simulates it")
        if (found := self.solution.at(arguments)) is None:
            raise self.refusal("the order of simultaneous failures changes the result", "`prob` gives its range")
        return found

    def refusal(self, reason: str, remedy: str) -> ModelError:
        return DynamicRefusal(
            f"in the dynamic module '{self.name}', {reason}; only {remedy}, at given times", self.place
        )


class ModuleLaw(FailureLaw):
    def __init__(self, module: DynamicModule, bit: int, earlier: int) -> None:
        self.module, self._bit, self._earlier = module, bit, earlier
        self.signatures = (module.domains | {"time": AMOUNT},)

    def conditional(self, outcomes: Sequence[int], chances: Numbers) -> Pair:
        """Returns (p, q), given the chances of these outcomes along the last axis."""
        codes = np.array([outcome & (2 << self._bit) - 1 for outcome in outcomes], np.uint64)
        p, q = (chances[..., codes == code].sum(axis=-1) for code in (self._earlier | 1 << self._bit, self._earlier))
        total = np.where(p + q > 0, p + q, 1.0)
        return p / total, np.where(p + q > 0, q / total, 1.0)[()]

    def unchecked(self, arguments: Sequence[Pair], draws: Draws | None) -> Pair:
        found = self.module.at([argument[0] for argument in arguments])
        return self.conditional(self.module.solution.chain().outcomes, found[..., :-2])

    def rates(self, value: Pair, *arguments: Numbers) -> Pair:
        if len(self.module.outputs) > 1:
            raise ModelError(f"the dynamic module '{self.module.name}' has several outputs, and so no one frequency")
        found = self.module.at(arguments)
        first, second = found[..., -2], found[..., -1]
        return (second, first) if self.module.solution.chain().outcomes[0] else (first, second)

    def wide_range(self, arguments: Sequence[Range]) -> Range:
        raise DynamicRefusal(
            f"the dynamic module '{self.module.name}' has an interval, and need not be monotone in it, so no bounds "
            "are proven; --sweep or `mc` shows its effect",
            self.module.place,
        )

    def slope(self, position: int, arguments: Sequence[Numbers]) -> None:
        return None


class HiddenLaw(FailureLaw):
    """Stands for a name inside a module. Taken as an independent event, that would give a wrong number."""

    signatures = ({"time": AMOUNT},)

    def __init__(self, error: ModelError) -> None:
        self._error = error

    def unchecked(self, arguments: Sequence[Pair], draws: Draws | None) -> Pair:
        raise self._error


class Lowered(NamedTuple):
    """What has become of a model's dynamic part."""

    laws: dict[str, ModuleLaw]
    """By the name of the event that has each."""
    hidden: set[str]
    """The gates and events that the tape does not see."""

    def is_joint(self, name: str) -> bool:
        """Tells whether the event is one of several that only together stand for a module."""
        return name in self.laws and len(self.laws[name].module.outputs) > 1
