"""Walks Open-PSA event trees, through named branches, rules and links, to the paths of their sequences."""

import operator
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ftsolve.formats.common import limits
from ftsolve.formats.common.definitions import Definitions
from ftsolve.formats.common.rewriting import GateCopier
from ftsolve.formats.common.sequences import SequenceCollector
from ftsolve.formats.mef.expressions import Expressions
from ftsolve.formats.mef.groups import GroupReader
from ftsolve.formats.mef.initiators import is_event, value_of
from ftsolve.formats.mef.names import Names, by_name, content, defined, extension, only_child
from ftsolve.formats.mef.xml_tree import Element, attribute, fail, place_of
from ftsolve.model import Call, Formula, Law, Model, ModelError, Notice, Parameter, Path, Step, did_you_mean, names_in

ALWAYS = "always"
"""The state of a step that is collected outside any fork."""

_NESTED_COST = 20
"""A rule, block or condition counts as this many steps, since following it takes that much longer than a step."""

_ENDINGS = ("fork", "sequence", "branch")
_CONDITIONS: dict[str, Callable[..., float]] = {
    "and": lambda *values: all(values),
    "or": lambda *values: any(values),
    "not": operator.not_,
    "ite": lambda condition, yes, no: yes if condition else no,
    "eq": operator.eq,
    "df": operator.ne,
    "lt": operator.lt,
    "gt": operator.gt,
    "leq": operator.le,
    "geq": operator.ge,
}


class _Tree(NamedTuple):
    name: str
    element: Element
    questions: set[str]
    branches: dict[str, Element]
    start: Element


class _PartialPath(NamedTuple):
    """A path so far. Its tuples are shared with the paths that branch off later."""

    initiator: str
    answer: tuple[str, str] = ("", ALWAYS)
    """The functional event and the state of the branch that is being read."""
    answers: tuple[tuple[str, str], ...] = ()
    steps: tuple[Step, ...] = ()
    houses: tuple[tuple[str, bool], ...] = ()
    changes: tuple[tuple[str, bool], ...] = ()
    """The house events that were set after a formula had used them."""
    collected: tuple[Formula, ...] = ()
    """The formulas collected so far, as the file has them."""
    trail: tuple[str, ...] = ()
    """The trees, branches and rules that are being followed."""
    depth: int = 0
    link: Element | None = None
    """The reference to the event tree in which the path goes on, once its sequence has named one."""


class EventTrees:
    """The initiators, trees, sequences and rules of all files. A later file's definition wins."""

    def __init__(self, names: Names, definitions: Definitions, models: Sequence[Model]) -> None:
        self._names = names
        self._definitions = definitions
        self._expressions = Expressions(names, definitions)
        gates = {name: formula for model in models for name, formula in model.gates.items()}
        self._replaced = [name for model in models for name, formula in model.gates.items() if gates[name] != formula]
        self._copier = GateCopier(gates, definitions.model, [name for model in models for name in model.places])
        self._initiators: dict[str, Element] = {}
        self._trees: dict[str, _Tree] = {}
        self._sequences: dict[str, Element] = {}
        self._rules: dict[str, Element] = {}
        self._reached: set[str] = set()
        self._collector = SequenceCollector()
        self._formulas: dict[int, Formula] = {}
        self._groups = GroupReader(self._initiators, self._collector)

    def declare(self, elements: list[Element]) -> None:
        """Take in the definitions of one file."""
        trees = by_name(elements, "define-event-tree")
        self._initiators |= by_name(elements, "define-initiating-event")
        self._groups.declare(elements)
        self._rules |= by_name(elements, "define-rule")
        self._sequences |= by_name((part for tree in trees.values() for part in tree[2]), "define-sequence")
        self._trees |= {name: _tree(name, element) for name, element in trees.items()}

    def expand(self) -> None:
        """Add the sequences of each initiator to the model."""
        for name, element in self._groups.trees_of_initiators().items():
            walk, value = _PartialPath(name, answer=(name, ALWAYS)), value_of(self._initiators[name])
            if value and is_event(value) and name not in self._names.frequencies:
                walk = self._collect(self._expressions.formula(value), value, walk)
            self._enter(attribute(element, "event-tree"), element, walk)
        fault = "" if self._reached else self._expand_without_initiators()
        for name, tree in self._trees.items():
            if name not in self._reached:
                message = f"no initiator leads to event tree '{name}', so it is left out{fault}"
                self._definitions.warn(message, place_of(tree.element))
        self._groups.name_outcomes(self._names)
        self._collector.store(self._definitions.model)

    def _expand_without_initiators(self) -> str:
        """Give each tree that no other links to an initiator of its own name, with no frequency.

        The trees may be drafts beside sound fault trees, so a fault only leaves them out. It is returned for a warning.
        """
        model = self._definitions.model
        gates, copies = dict(model.gates), dict(model.copies)
        try:
            linked = {link for part in (*self._sequences.values(), *self._rules.values()) for link in _links(part)}
            first = [tree for name, tree in self._trees.items() if name not in linked and name not in self._initiators]
            for tree in first:
                self._enter(tree.name, tree.element, _PartialPath(tree.name))
        except ModelError as error:
            model.gates, model.copies, self._reached, self._collector = gates, copies, set(), SequenceCollector()
            return f"; the trees cannot stand alone, because of {error}"
        for tree in first:
            place = place_of(tree.element)
            self._definitions.initiator(self._names.initiator(tree.name), None, place)
            message = f"no initiator leads to event tree '{tree.name}', so it gets one of that name, with no frequency"
            (model.notices if self._initiators else model.notes).append(Notice(message, place))
        return ""

    def _enter(self, name: str, reference: Element, walk: _PartialPath) -> None:
        if name not in self._trees:
            fail(f"undefined event tree '{name}'{did_you_mean(name, self._trees)}", reference)
        self._reached.add(name)
        tree = self._trees[name]
        walk = _entering(walk, f"event tree {name}", reference)
        self._branch(tree.start, tree, walk._replace(answer=(name, ALWAYS), link=None))

    def _branch(self, element: Element, tree: _Tree, walk: _PartialPath) -> None:
        parts = content(element)
        if not parts or parts[-1][0] not in _ENDINGS:
            fail(f"<{element[0]}> must end in a <fork>, a <sequence> or a <branch>", element)
        *instructions, ending = parts
        self._collector.spend(1, place_of(element))
        before = len(walk.steps)
        walk = self._run(instructions, _deeper(walk, element))
        if walk.link:
            fail("a link to an event tree belongs in the definition of a sequence", walk.link)
        if element[0] == "path" and len(walk.steps) == before:
            walk = walk._replace(steps=(*walk.steps, Step(*walk.answer)))
        if ending[0] == "fork":
            self._fork(ending, tree, walk)
        elif ending[0] == "sequence":
            self._sequence(ending, walk)
        else:
            name = attribute(ending, "name")
            named = defined(tree.branches, ending)
            self._branch(named, tree, _entering(walk, f"branch {tree.name}.{name}", ending))

    def _fork(self, fork: Element, tree: _Tree, walk: _PartialPath) -> None:
        question = attribute(fork, "functional-event")
        if question not in tree.questions:
            fail(f"undefined functional event '{question}'{did_you_mean(question, tree.questions)}", fork)
        if not fork[2]:
            fail("<fork> has no <path>", fork)
        states = set()
        for path in fork[2]:
            if path[0] != "path":
                fail(f"<fork> holds paths, not <{path[0]}>", path)
            answer = question, attribute(path, "state")
            if answer in states:
                fail(f"the fork on '{question}' has the state '{answer[1]}' twice", path)
            states.add(answer)
            self._branch(path, tree, walk._replace(answer=answer, answers=(*walk.answers, answer)))

    def _sequence(self, reference: Element, walk: _PartialPath) -> None:
        name, element = attribute(reference, "name"), defined(self._sequences, reference)
        walk = self._run(content(element), walk._replace(answer=(name, ALWAYS)))
        if walk.link:
            self._enter(attribute(walk.link, "name"), walk.link, _deeper(walk, walk.link))
            return
        initiator = self._names.initiator(walk.initiator)
        end_state = extension(element, "end-state") or name
        self._collector.add(initiator, name, end_state, Path(walk.steps, walk.houses), place_of(element))

    def _run(self, instructions: list[Element], walk: _PartialPath) -> _PartialPath:
        for instruction in instructions:
            # Steps are copied as a path grows, so a long path costs more.
            self._collector.spend(1 + len(walk.steps) // 100, place_of(instruction))
            walk = self._instruction(instruction, walk)
        return walk

    def _instruction(self, element: Element, walk: _PartialPath) -> _PartialPath:
        if walk.link:
            fail(f"<{element[0]}> after a link to an event tree is not supported", element)
        match element[0]:
            case "collect-formula":
                if id(element) not in self._formulas:
                    self._formulas[id(element)] = self._expressions.formula(only_child(element, "formula"))
                return self._collect(self._formulas[id(element)], element, walk)
            case "collect-expression":
                factor = self._law(only_child(element, "expression"), walk)
                if isinstance(factor, float) and factor < 0:
                    fail(f"the collected value {factor!r} is negative", element)
                return walk._replace(steps=(*walk.steps, Step(*walk.answer, factor=factor)))
            case "set-house-event":
                return self._set_house(element, walk)
            case "event-tree":
                return walk._replace(link=element)
            case "block":
                return self._nested(element[2], element, walk)
            case "rule":
                inside = _entering(walk, f"rule {attribute(element, 'name')}", element)
                return self._nested(content(defined(self._rules, element)), element, inside)._replace(trail=walk.trail)
            case "if":
                if len(element[2]) not in (2, 3):
                    fail("<if> takes a condition and one or two instructions", element)
                holds = _condition_value(self._law(element[2][0], walk), element)
                return self._nested(element[2][1:2] if holds else element[2][2:], element, walk)
        raise ModelError(f"the instruction <{element[0]}> is not supported", place_of(element))

    def _nested(self, instructions: list[Element], parent: Element, walk: _PartialPath) -> _PartialPath:
        self._collector.spend(_NESTED_COST, place_of(parent))
        return self._run(instructions, _deeper(walk, parent))._replace(depth=walk.depth)

    def _law(self, element: Element, walk: _PartialPath) -> Law:
        """The value of an expression, with its tests of initiators and functional events answered for this path."""

        def test(asked: Element) -> bool:
            name = attribute(asked, "name")
            if asked[0] == "test-initiating-event":
                return walk.initiator in self._groups.initiators_named(asked)
            if not any(name in tree.questions for tree in self._trees.values()):
                fail(f"undefined functional event '{name}'", asked)
            return dict(walk.answers).get(name) == attribute(asked, "state")

        self._expressions.test = test
        self._collector.spend(_size(element) - 1, place_of(element))
        return self._expressions.law(element)

    def _set_house(self, element: Element, walk: _PartialPath) -> _PartialPath:
        """Open-PSA sets a house event from here on, while a path holds it throughout.

        Where the two differ, the formulas that follow use copies of their gates.
        """
        name, state = self._expressions.house_setting(element)
        houses, changes, place = dict(walk.houses), dict(walk.changes), place_of(element)
        self._collector.spend(len(walk.collected) + len(houses) + len(changes), place)
        changes.pop(name, None)
        if houses.get(name) != state:
            above = self._copier.above(name, place) if walk.collected else set()
            was_used = any(not above.isdisjoint(names_in(formula)) for formula in walk.collected)
            (changes if was_used else houses)[name] = state
        return walk._replace(houses=tuple(houses.items()), changes=tuple(changes.items()))

    def _collect(self, formula: Formula, element: Element, walk: _PartialPath) -> _PartialPath:
        """Add a formula to the path. After a house event has changed, the formula uses copies of its gates."""
        seen = formula
        if walk.changes:
            if self._replaced:
                message = f"two files define the gate '{self._replaced[0]}', and this path needs copies of gates"
                fail(f"{message}, since it changes a house event on the way; keep one definition", element)
            self._collector.spend(len(walk.changes) + _size(element), place_of(element))
            suffix = ".".join(f"{name}-{str(state).lower()}" for name, state in sorted(walk.changes)[:3])
            seen = self._copier.under(formula, dict(walk.changes), suffix, place_of(element))
        return walk._replace(steps=(*walk.steps, Step(*walk.answer, seen)), collected=(*walk.collected, formula))


def _tree(name: str, element: Element) -> _Tree:
    parts = content(element)
    for part in parts:
        if part[0] not in ("define-functional-event", "define-sequence", "define-branch", "initial-state"):
            fail(f"<{part[0]}> is not supported in an event tree", part)
        if part[0] == "define-functional-event" and content(part):
            fail(f"<{content(part)[0][0]}> is not supported in a functional event", part)
    starts = [part for part in parts if part[0] == "initial-state"]
    if len(starts) != 1:
        fail(f"event tree '{name}' needs one <initial-state>, not {len(starts)}", element)
    questions = set(by_name(parts, "define-functional-event"))
    return _Tree(name, element, questions, by_name(parts, "define-branch"), starts[0])


def _links(element: Element) -> list[str]:
    """The event trees that these instructions lead on to."""
    if element[0] == "event-tree":
        return [attribute(element, "name")]
    return [name for child in element[2] for name in _links(child)]


def _entering(walk: _PartialPath, what: str, reference: Element) -> _PartialPath:
    """The path once it enters a tree, a branch or a rule. Entering one that it is already in is a cycle."""
    if what in walk.trail:
        fail(f"a cycle: {' -> '.join((*walk.trail[walk.trail.index(what) :], what))}", reference)
    return walk._replace(trail=(*walk.trail, what))


def _deeper(walk: _PartialPath, element: Element) -> _PartialPath:
    """The path one level further down, within the limit on depth."""
    if walk.depth >= limits.PATH_DEPTH:
        raise limits.exceeded("forks, branches, rules and links on one path", limits.PATH_DEPTH, place_of(element))
    return walk._replace(depth=walk.depth + 1)


def _size(element: Element) -> int:
    return 1 + sum(map(_size, element[2]))


def _condition_value(condition: Law, element: Element) -> float:
    """The value of an <if>'s condition. It decides the shape of the tree, so it may depend only on the path."""
    if isinstance(condition, Parameter):
        fail(f"a condition on parameter '{condition.name}' is not supported in <if>", element)
    if not isinstance(condition, Call):
        return condition
    if condition.function not in _CONDITIONS:
        fail(f"'{condition.function}' is not supported in the condition of <if>", element)
    return _CONDITIONS[condition.function](*[_condition_value(part, element) for part in condition.arguments])
