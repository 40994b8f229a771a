"""Random dynamic fault trees, and their whole Markov chain, written from the definitions and without any reduction."""

from itertools import permutations
from typing import NamedTuple

import numpy as np


class Event(NamedTuple):
    rate: float = 0.0
    phases: int = 1
    dormancy: float = 1.0
    repair: float = 0.0
    chance: float = 0.0


class Tree(NamedTuple):
    """Gates come after their children, and the last is the top."""

    events: dict[str, Event]
    gates: dict[str, tuple[str, list[str]]]
    dependencies: list[tuple[float, str, list[str]]]
    restrictions: list[tuple[str, list[str]]]

    def galileo(self):
        lines = [f'toplevel "{list(self.gates)[-1]}"']
        lines += [f"{name} {kind} {' '.join(children)}" for name, (kind, children) in self.gates.items()]
        for number, (chance, trigger, dependents) in enumerate(self.dependencies):
            lines.append(f"d{number} {'fdep' if chance == 1 else f'pdep={chance}'} {trigger} {' '.join(dependents)}")
        lines += [f"r{number} {kind} {' '.join(members)}" for number, (kind, members) in enumerate(self.restrictions)]
        for name, (rate, phases, dormancy, repair, chance) in self.events.items():
            life = f"lambda={rate} phases={phases} dorm={dormancy} repair={repair}"
            lines.append(f"{name} {life if rate else f'prob={chance}'}")
        return ";\n".join(lines) + ";\n"


def random_tree(random):
    repairs, like = random.random() < 0.25, random.random() < 0.5
    events, gates = {}, {}

    def event():
        name = f"e{len(events)}"
        if like:
            events[name] = Event(1.0, 1, 0.5, 2.0 * repairs)
        elif random.random() < 0.12:
            events[name] = Event(chance=random.choice([0.3, 0.6, 0.0, 1.0]))
        else:
            life = random.choice([0.5, 1.0, 1.5]), random.choice([1, 1, 1, 2]), random.choice([0.0, 0.4, 1.0, 2.0])
            events[name] = Event(*life, random.choice([0.0, 2.0]) * repairs)
        return name

    def gate(kind, children):
        gates[name := f"g{len(gates)}"] = kind, children
        return name

    def spare():
        kind = random.choice(["event"] * 4 + ["or", "and", "wsp"])
        return event() if kind == "event" else gate(kind, [event(), event()])

    free = []
    if random.random() < 0.6:
        spares = [spare() for _ in range(random.choice([1, 1, 2]))]
        free += [gate("wsp", [event(), *random.sample(spares, len(spares))]) for _ in range(random.choice([1, 2, 2]))]
        free += [gates[free[0]][1][0]] * (random.random() < 0.2)
    free += [event() for _ in range(max(0, (4 if repairs else 5) - len(events)))]
    unused = list(free)
    for _ in range(random.randint(1, 3) if len(free) > 1 else 0):
        children = random.sample(free, min(len(free), random.choice([2, 2, 3])))
        free.append(gate(random.choice(["and", "or", "or", "vot2", "pand", "por", "pand-excl", "por-excl"]), children))
        unused = [name for name in unused if name not in children] + free[-1:]
    names = [*events, *gates]
    dependencies = []
    for _ in range(random.choice([0, 0, 1, 2])):
        trigger = random.choice(names)
        # Under repair a dependent must come after its trigger, since a cycle is refused.
        others = names[names.index(trigger) + 1 :] if repairs else [name for name in names if name != trigger]
        if dependents := random.sample(others, min(len(others), random.choice([1, 2]))):
            dependencies.append((random.choice([1, 1, 0.4]), trigger, dependents))
    restrictions = [(random.choice(["seq", "mutex"]), random.sample(names, 2))] * (random.random() < 0.3)
    gate(random.choice(["and", "or"]), unused)
    return Tree(events, gates, dependencies, restrictions)


class State(NamedTuple):
    phases: tuple
    """Of each event's own life."""
    forced: frozenset
    """The names that a dependency holds down."""
    order: tuple
    """The names that are down, in sets that failed in one step, the earliest first."""
    using: tuple
    """For each spare gate, its child in use, or None."""
    awake: frozenset
    coins: frozenset
    """The pairs of a dependency's number and how its coin fell."""


class WholeChain:
    def __init__(self, tree):
        self.tree, self.top = tree, list(tree.gates)[-1]
        self.spares = [name for name, (kind, _) in tree.gates.items() if kind == "wsp"]
        self.repairs = any(event.repair for event in tree.events.values())
        self.dependencies = [(e.chance, None, [name]) for name, e in tree.events.items() if not e.rate]
        self.dependencies += tree.dependencies
        self.module = {}
        for child in (child for gate in self.spares for child in tree.gates[gate][1]):
            kind, below = tree.gates.get(child, ("", []))
            self.module |= dict.fromkeys([child, *(below if kind != "wsp" else [])], child)
        for kind, children in tree.gates.values():  # What the top's own gates use is always active.
            if kind != "wsp" and not all(self.module.get(child, child) != child for child in children):
                self.module = {name: head for name, head in self.module.items() if head not in children}
        self._ends = {}

    def _is_active(self, awake, name):
        return name not in self.module or self.module[name] in awake

    def _steps(self, state):
        """Yields the state after the gates have seen a change, for each order in which spare gates may claim."""
        tree, before = self.tree, {name: rank for rank, names in enumerate(state.order) for name in names}
        shared = [gate for gate in self.spares if gate not in self.module]
        for turns in permutations(shared):
            rank, using, now = {}, dict(zip(self.spares, state.using, strict=True)), len(state.order)

            def note(name, is_down, rank=rank, now=now):
                if is_down or name in state.forced:
                    rank[name] = before.get(name, now)

            for (name, event), phase in zip(tree.events.items(), state.phases, strict=True):
                note(name, phase == event.phases)
            for name, (kind, children) in tree.gates.items():
                times = [rank.get(child, np.inf) for child in children]
                if kind == "wsp":
                    for gate in (turns * 2 if name == shared[0] else ()) if name in shared else [name]:
                        taken = {child for other, child in using.items() if other != gate}
                        if self.repairs or using[gate] in rank:
                            free = (one for one in tree.gates[gate][1] if one not in rank and one not in taken)
                            using[gate] = next(free, None)
                    note(name, using[name] is None)
                elif kind.startswith("pand"):
                    note(name, max(times) < np.inf and times == sorted(set(times) if "excl" in kind else times))
                elif kind.startswith("por"):
                    note(name, times[0] < min(times[1:]) or "excl" not in kind and times[0] == min(times) < np.inf)
                else:
                    note(name, sum(time < np.inf for time in times) >= {"or": 1, "vot2": 2}.get(kind, len(times)))
            awake = set() if self.repairs else set(state.awake)
            for gate in reversed(self.spares):
                awake |= {using[gate]} if self._is_active(awake, gate) else set()
            order = tuple(frozenset(n for n in rank if rank[n] == r) for r in sorted(set(rank.values())))
            after = state._replace(order=order, using=tuple(using.values()), awake=frozenset(awake))
            coins = {c for c in state.coins if self.dependencies[c[0]][1] in (None, *rank)}
            held = {name for number, is_heads in coins if is_heads for name in self.dependencies[number][2]}
            if not state.forced <= held:  # A repaired trigger lets go within the same step.
                yield from self._steps(state._replace(forced=state.forced & held, coins=frozenset(coins)))
            elif not any(
                second in rank and (first in rank if kind == "mutex" else second not in before and first not in rank)
                for kind, (first, second) in tree.restrictions
            ):
                yield after._replace(coins=frozenset(coins))

    def _end(self, state):
        """Returns what follows in no time: ("state", it), ("coin", p, heads, tails) or ("choice", each)."""
        if state not in self._ends:
            self._ends[state] = self._find_end(state)
        return self._ends[state]

    def _find_end(self, state):
        down, coins = frozenset().union(*state.order), dict(state.coins)
        for number, (chance, trigger, _) in enumerate(self.dependencies):
            if number not in coins and (trigger is None or trigger in down):
                sides = [(True, chance), (False, 1 - chance)]
                ends = [self._end(state._replace(coins=state.coins | {(number, side)})) for side, p in sides if p]
                return ("coin", chance, *ends) if len(ends) == 2 else ends[0]
        pending = {name for number in coins if coins[number] for name in self.dependencies[number][2]} - state.forced
        steps = (after for name in pending for after in self._steps(state._replace(forced=state.forced | {name})))
        return self._choice(steps) or ("state", state)

    def _choice(self, states):
        ends = frozenset(map(self._end, states))
        return ("choice", ends) if len(ends) > 1 else next(iter(ends), None)

    def _moves(self, state):
        for index, (name, event) in enumerate(self.tree.events.items()):

            def to(phase, index=index):
                return self._steps(state._replace(phases=(*state.phases[:index], phase, *state.phases[index + 1 :])))

            if state.phases[index] == event.phases:
                yield event.repair, event.repair and self._choice(to(0))
            elif event.rate and any(to(event.phases)):
                speed = 1 if self._is_active(state.awake, name) else event.dormancy
                yield event.rate * speed, speed and self._choice(to(state.phases[index] + 1))

    def least_and_greatest(self, time, most=3000, steps=100):
        """Integrates the optimality equations backward by Runge-Kutta. Returns None past `most` states."""
        firsts = tuple(self.tree.gates[gate][1][0] for gate in self.spares)
        start = State((0,) * len(self.tree.events), frozenset(), (), firsts, frozenset(), frozenset())
        index, heights, states, forks = {}, [], [], {}

        def number(end):
            if end not in index:
                below = [number(one) for one in (() if end[0] == "state" else end[2:] or end[1])]
                index[end] = len(heights)
                heights.append(1 + max((heights[one] for one in below), default=-1))
                if below:
                    chance = end[1] if end[0] == "coin" else None
                    forks.setdefault((heights[-1], chance, len(below)), []).append([index[end], *below])
                else:
                    states.append(end)
            return index[end]

        first, edges = number(self._choice(self._steps(start))), [(0, 0, 0.0)]
        for end in states:
            edges += [(index[end], number(target), rate) for rate, target in self._moves(end[1]) if rate and target]
            if len(states) > most:
                return None
        sources, targets, rates = map(np.array, zip(*edges, strict=True))
        layers = [(key[1], np.array(forks[key]).T) for key in sorted(forks, key=lambda key: key[0])]
        found = []
        for best in (np.min, np.max):

            def slope(values, best=best):
                for chance, (own, *below) in layers:
                    each = values[below,]
                    values[own] = best(each, axis=0) if chance is None else chance * each[0] + (1 - chance) * each[1]
                return np.bincount(sources, rates * (values[targets] - values[sources]), len(values))

            values, h = np.zeros(len(heights)), time / steps
            values[[index[end] for end in states if any(self.top in names for names in end[1].order)]] = 1
            for _ in range(steps):
                a = slope(values)
                b = slope(values + h / 2 * a)
                c = slope(values + h / 2 * b)
                values = values + h / 6 * (a + 2 * b + 2 * c + slope(values + h * c))
            slope(values)
            found.append(float(values[first]))
        return found
