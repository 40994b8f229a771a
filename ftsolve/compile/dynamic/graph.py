"""The dynamic part of a model as a graph of the few kinds of node that the kernel knows.

A node's key is a name, a nested formula, or a `Helper`. Nodes are made when they are first asked for.
"""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple, TypeVar

from ftsolve.kernel.markov.machine import MAX_COUNT
from ftsolve.model import TIME, Call, Connective, Formula, Law, Model, ModelError, Parameter, names_in, usage
from ftsolve.model.dynamics import DYNAMIC_OPERATORS, Dynamics
from ftsolve.model.errors import listed
from ftsolve.runtime.run import Run

Key = Hashable
Item = TypeVar("Item", bound=Hashable)


class Helper(NamedTuple):
    """A node that the model does not name."""

    role: str
    of: str


ALWAYS = Helper("always", "")


class Life(NamedTuple):
    """When an event fails by itself, or how a coin falls."""

    law: Law | None
    """It is None if the model has no data for the event."""
    rate: Law | None = None
    """That of each phase. It is None if the law has no constant rate."""
    phases: int = 1
    dormancy: Law = 1.0
    repair: Law = 0.0


class Element(NamedTuple):
    kind: str
    owner: str
    """The name that a message about it gives."""
    children: tuple[Key, ...] = ()
    k: int = 0
    """For a vote, how many children must fail. For a `pand` or a `por`, 1 if a tie does not count."""
    triggers: tuple[Key, ...] = ()
    wakers: tuple[Key, ...] = ()
    """It is dormant until one of these is active. With none, it is always active."""
    life: Life | None = None


def components(links: Iterable[Iterable[Item]]) -> dict[Item, Item]:
    """Joins the items of each link, and returns for each item the one that stands for all that it is joined with."""
    leader: dict[Item, Item] = {}

    def find(item: Item) -> Item:
        while (above := leader.setdefault(item, item)) != item:
            leader[item], item = leader[above], above
        return item

    for link in links:
        for other in (found := [find(item) for item in link])[1:]:
            leader[find(other)] = find(found[0])
    return {item: find(item) for item in list(leader)}


def reversed_links(below: Mapping[Item, Iterable[Item]]) -> dict[Item, list[Item]]:
    above: dict[Item, list[Item]] = {}
    for item, others in below.items():
        for other in dict.fromkeys(others):
            above.setdefault(other, []).append(item)
    return above


def operator_of(formula: Formula | None) -> str:
    return formula.operator if isinstance(formula, Connective) else ""


class Graph:
    """In the model each dynamic operator must be a gate of its own, with names as arguments. `tops` start active."""

    def __init__(self, model: Model, dynamics: Dynamics, tops: Iterable[str], run: Run) -> None:
        self.model, self._dynamics = model, dynamics
        self._varying = usage.houses_set_by_paths_or_phases(model).union(model.initiators)
        self._exclusive = usage.exclusive_events(model)
        mentions = {gate: list(names_in(formula)) for gate, formula in model.gates.items() if gate not in model.houses}
        self._users = reversed_links({g: mentions[g] for g in mentions if operator_of(model.gates[g]) == "spare"})
        """The spare gates that have each child."""
        self._wakers = self._find_wakers(mentions, tops, run) if self._users else {}
        self._triggers: dict[str, list[Key]] = {}
        self._elements: dict[Key, Element] = {ALWAYS: Element("vote", "")}
        links = {name: list(below) for name, below in mentions.items()}
        for name, trigger, dependents, probability in dynamics.dependencies:
            coin = Helper("coin of a dependency", name)
            if probability is not None:
                self._elements[coin] = Element("coin", name, (trigger,), life=Life(probability))
            for dependent in dependents:
                self._triggers.setdefault(dependent, []).append(trigger if probability is None else coin)
                links.setdefault(dependent, []).append(trigger)
        self._restrictions: dict[str, list[Key]] = {}
        for name, kind, members in dynamics.restrictions:
            self._elements[Helper(kind, name)] = Element(kind, name, members)
            for below in usage.reachable(members, mentions):
                self._restrictions.setdefault(below, []).append(Helper(kind, name))
        seeds = [gate for gate in mentions if operator_of(model.gates[gate]) in DYNAMIC_OPERATORS]
        seeds += [*self._restrictions, *dynamics.repairs, *filter(self._wakers.get, dynamics.dormancies)]
        for dependency in dynamics.dependencies:
            if dependency.probability is not None:  # The dependents share one coin, which must not be in two places.
                for first, second in pairwise((*dependency.dependents, dependency.dependents[0])):
                    links[first].append(second)
        self.ordered = usage.reachable(seeds, links)
        """The names for which it matters when they fail, and not only whether."""
        self._has_repair = any(self._life(name).repair != 0.0 for name in self.ordered if name in model.events)

    def _find_wakers(self, mentions: Mapping[str, list[str]], tops: Iterable[str], run: Run) -> dict[str, list[str]]:
        """Returns, for each name that may be dormant, the children of spare gates whose use makes it active."""
        model = self.model
        static = {gate: below for gate, below in mentions.items() if operator_of(model.gates[gate]) != "spare"}
        fixed = {*model.houses, *model.initiators}
        links = ([gate, *(name for name in below if name not in fixed)] for gate, below in static.items())
        leader = components([*links, *([name] for name in (*self._users, *tops))])
        active = {leader[top] for top in tops}
        spares: dict[str, list[str]] = {}
        wakers: dict[str, list[str]] = {}
        for spare in (spare for spare in self._users if leader[spare] not in active):
            spares.setdefault(leader[spare], []).append(spare)
            for name in usage.reachable([spare], static):
                wakers.setdefault(name, []).append(spare)
        standbys = [name for name, gates in self._users.items() if any(mentions[gate][0] != name for gate in gates)]
        awake = usage.reachable([name for name in standbys if leader[name] in active], static)
        if names := sorted(name for name in awake if self._dynamics.dormancies.get(name, 1.0) != 1.0):
            run.warn(f"the dormancy of {listed(names)} has no effect: its spare shares an event with a top's own gates")
        return {name: wakers.get(name, spares[head]) for name, head in leader.items() if head in spares}

    def __getitem__(self, key: Key) -> Element:
        if key not in self._elements:
            self._elements[key] = self._make(key)
        return self._elements[key]

    def is_dynamic(self, key: Key) -> bool:
        """Tells whether the node does anything that a static gate or an event's own law cannot."""
        kind, name, *_ = self[key]
        return kind not in ("event", "coin", "vote") or self._is_forced(name) or name in self._dynamics.repairs

    def rivals(self, key: Key) -> list[Key]:
        """Returns the other spare gates that share a child with this one."""
        element = self[key]
        gates = (gate for child in element.children for gate in self._users.get(str(child), ()))
        return [self._own(gate) for gate in dict.fromkeys(gates) if gate != element.owner and element.kind == "spare"]

    def needs(self, key: Key) -> list[Key]:
        """Returns the nodes that directly affect whether and when this one fails."""
        element = self[key]
        blockers = self._restrictions.get(element.owner, ()) if element.kind == "event" else ()
        rivals = self.rivals(key) if element.kind == "spare" else ()
        return list(dict.fromkeys([*element.children, *element.triggers, *element.wakers, *rivals, *blockers]))

    def closure(self, keys: Iterable[Key]) -> list[Key]:
        found = list(seen := dict.fromkeys(keys))
        for key in found:
            found += (new := [other for other in self.needs(key) if other not in seen])
            seen.update(dict.fromkeys(new))
        return found

    def _own(self, gate: str) -> Key:
        """Returns the key of what a gate's own formula says, without its dependencies."""
        return Helper("own", gate) if self._is_forced(gate) else gate

    def _is_forced(self, name: str) -> bool:
        """The dependencies of a name outside `ordered` are part of its formula already."""
        return name in self._triggers and name in self.ordered

    def _make(self, key: Key) -> Element:
        if isinstance(key, Helper):
            if key.role == "wake":
                return Element("wake", key.of, tuple(map(self._own, self._users[key.of])))
            if key.role == "forced":
                return Element("event", key.of, triggers=tuple(self._triggers[key.of]))
            return self._unforced(key.of)
        assert isinstance(key, str)
        own = self._unforced(key)
        if not self._is_forced(key):
            return own
        if own.kind == "event" and not self._has_repair:
            return own._replace(triggers=(*own.triggers, *self._triggers[key]))
        return Element("vote", key, (Helper("own", key), Helper("forced", key)), 1)

    def _unforced(self, name: str) -> Element:
        model = self.model
        if name in self._varying:
            raise self._refusal(name, "it is an initiator, or is set by a path or a phase")
        if name in self._exclusive:
            raise self._refusal(name, "`exclusive` says nothing of when it fails; `mutex` does")
        if name in model.houses:
            return self._gate(name, model.houses[name])
        if name in model.gates:
            return self._gate(name, model.gates[name])
        life = self._life(name)
        if isinstance(life.law, float) and life.law in (0.0, 1.0):
            return self._gate(name, bool(life.law))
        if life.law is not None and not usage.depends_on_time(model, life.law):
            if life.repair != 0.0:
                raise self._refusal(name, "it has a repair rate but no failure rate")
            self._elements[coin := Helper("coin", name)] = Element("coin", name, (ALWAYS,), life=Life(life.law))
            return Element("event", name, triggers=(coin,))
        wakers = () if life.dormancy == 1.0 else self._wakers_of(name)
        return Element("event", name, wakers=wakers, life=life if wakers else life._replace(dormancy=1.0))

    def _wakers_of(self, name: str) -> tuple[Key, ...]:
        return tuple(Helper("wake", spare) for spare in self._wakers.get(name, ()))

    def _gate(self, name: str, formula: Formula) -> Element:
        if isinstance(formula, bool):
            return Element("event", name, triggers=(ALWAYS,)) if formula else self._never(name)
        if isinstance(formula, str):
            return Element("vote", name, (formula,), 1)
        operator, arguments, k = formula
        if operator == "not" and arguments[0] in self.model.houses and arguments[0] not in self._varying:
            return self._gate(name, not self.model.houses[str(arguments[0])])
        if operator in ("not", "xor"):
            raise self._refusal(name, "it has a negation, and the order of failures is defined only without")
        if operator == "spare":
            if len(arguments) > MAX_COUNT:
                raise self._refusal(name, f"it has more than {MAX_COUNT} children")
            return Element("spare", name, arguments, wakers=self._wakers_of(name))
        if operator == "pand" and len(arguments) > 2:
            for end in range(2, len(arguments)):
                left = arguments[0] if end == 2 else Helper(f"first {end - 1}", name)
                self._elements[Helper(f"first {end}", name)] = Element("pand", name, (left, arguments[end - 1]), k)
            return Element("pand", name, (Helper(f"first {len(arguments) - 1}", name), arguments[-1]), k)
        if operator == "por" and len(arguments) > 2:
            operator, arguments = "and", tuple(Connective("por", (arguments[0], one), k) for one in arguments[1:])
        children = tuple(self._nested(name, argument) for argument in arguments)
        if operator in DYNAMIC_OPERATORS and len(children) == 2:
            return Element(operator, name, children, k)
        return Element("vote", name, children, {"and": len(children), "atleast": k}.get(operator, 1))

    def _never(self, name: str) -> Element:
        """Only a dependency can fail such an event. Without one, a vote of nothing tells the kernel that it is safe."""
        return Element("event", name) if self._is_forced(name) else Element("vote", name, (), 1)

    def _nested(self, owner: str, formula: Formula) -> Key:
        if isinstance(formula, str):
            return formula
        self._elements[owner, formula, "nested"] = self._gate(owner, formula)
        return owner, formula, "nested"

    def _life(self, name: str) -> Life:
        model, law = self.model, self.model.events.get(name)
        while isinstance(law, Parameter) and law.name in model.parameters:
            if law.name in usage.parameters_below(model, [model.parameters[law.name]]):
                raise ModelError(f"the parameter '{law.name}' depends on itself", model.place_of(name))
            law = model.parameters[law.name]
        life = Life(law, None, 1, self._dynamics.dormancies.get(name, 1.0), self._dynamics.repairs.get(name, 0.0))
        if not isinstance(law, Call) or law.arguments[-1:] != (TIME,):
            return life
        if any(usage.depends_on_time(model, argument) for argument in law.arguments[:-1]):
            return life
        match law:
            case Call("exponential", (rate, _)):
                return life._replace(rate=rate)
            case Call("glm", (0.0, rate, repair, _)) if name not in self._dynamics.repairs:
                return life._replace(law=Call("exponential", (rate, TIME)), rate=rate, repair=repair)
            case Call("erlang", (float(phases), rate, _)) if phases in range(1, MAX_COUNT + 1):
                return life._replace(rate=rate, phases=int(phases))
        return life

    def _refusal(self, name: str, reason: str) -> ModelError:
        return ModelError(f"'{name}' cannot be part of a dynamic module: {reason}", self.model.place_of(name))


def post_order(starts: Iterable[Item], below: Mapping[Item, Iterable[Item]]) -> Iterator[Item]:
    """Yields each item after those below it. On a cycle, some item comes before one that is below it."""
    seen: set[Item] = set()
    pending: list[tuple[Item | None, Iterator[Item]]] = [(None, iter(starts))]
    while pending:
        for item in pending[-1][1]:
            if item not in seen:
                seen.add(item)
                pending.append((item, iter(below.get(item, ()))))
                break
        else:
            if (done := pending.pop()[0]) is not None:
                yield done
