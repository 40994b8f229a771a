"""Folds the paths of one initiator's sequences back into the forks of an Open-PSA event tree."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import groupby, pairwise
from typing import NamedTuple, TypeVar
from xml.etree.ElementTree import Element

from ftsolve.formats.mef.event_trees import ALWAYS
from ftsolve.formats.mef.markup import Markup, element
from ftsolve.model import Path, Step

_Key = TypeVar("_Key", bound=Hashable)
_CHOICE = "alternatives"
"""The question of a fork between paths that do not part at a question of their own."""


class _Route(NamedTuple):
    """What is left of a path: its steps, in runs that belong to one answer."""

    runs: tuple[tuple[Step, ...], ...]
    houses: tuple[tuple[str, bool], ...]
    sequence: str


class TreeWriter:
    """Builds the <initial-state> of an event tree by merging the paths that start alike."""

    def __init__(self, markup: Markup, paths: Sequence[tuple[str, Path]]) -> None:
        """Each path comes with the name of its sequence."""
        self._markup = markup
        routes = [_Route(_runs(path), path.houses, sequence) for sequence, path in paths]
        order = [_CHOICE, *_question_order(routes)]
        self._declared = [(question, markup.names(question)) for question in dict.fromkeys(order)]
        self._used: set[int] = set()
        self.initial_state = element("initial-state", *self._branch(routes, -1))

    def functional_events(self) -> list[Element]:
        return [element("define-functional-event", name=self._declared[index][1]) for index in sorted(self._used)]

    def _branch(self, routes: list[_Route], last: int) -> list[Element]:
        """Instructions, then a fork or a sequence. `last` is the position of the latest functional event."""
        if len(by_houses := _grouped(routes, lambda route: route.houses)) > 1:
            return [self._choice(by_houses.values(), last)]
        instructions = self._markup.house_settings(routes[0].houses)
        routes = [route._replace(houses=()) for route in routes]
        if len(routes) == 1 and not routes[0].runs:
            return [*instructions, element("sequence", name=self._markup.names(routes[0].sequence))]
        by_run = _grouped(routes, lambda route: route.runs[0] if route.runs else ())
        if () in by_run:
            ended = [[route] for route in by_run.pop(())]
            return [*instructions, self._choice([*ended, *by_run.values()], last)]
        answers = [run[0][:2] for run in by_run]
        if len({question for question, _ in answers}) > 1 or len(set(answers)) < len(answers):
            return [*instructions, self._choice(by_run.values(), last)]
        if len(answers) == 1 and answers[0][1] == ALWAYS:
            return [*instructions, *self._collect_first_run(routes, last)]
        last, name = self._functional_event(answers[0][0], last)
        paths = [
            element("path", *self._collect_first_run(group, last), state=self._markup.names(run[0].state))
            for run, group in by_run.items()
        ]
        return [*instructions, element("fork", *paths, functional_event=name)]

    def _collect_first_run(self, routes: list[_Route], last: int) -> list[Element]:
        """Collect the run that all the routes start with, and go on."""
        collected = []
        for step in routes[0].runs[0]:
            if step.formula is not True:
                collected.append(element("collect-formula", self._markup.formula(step.formula)))
            if step.factor is not None:
                collected.append(element("collect-expression", self._markup.law(step.factor)))
        return collected + self._branch([route._replace(runs=route.runs[1:]) for route in routes], last)

    def _choice(self, groups: Iterable[list[_Route]], last: int) -> Element:
        """A fork with one path for each group, on a made-up functional event."""
        last, name = self._functional_event(_CHOICE, last)
        paths = [element("path", *self._branch(group, last), state=f"case{n}") for n, group in enumerate(groups, 1)]
        return element("fork", *paths, functional_event=name)

    def _functional_event(self, question: str, last: int) -> tuple[int, str]:
        """Forks must follow the order of declaration, so a question that comes late is declared again."""
        later = (index for index in range(last + 1, len(self._declared)) if self._declared[index][0] == question)
        index = next(later, len(self._declared))
        if index == len(self._declared):
            self._declared.append((question, self._markup.names.fresh(question)))
        self._used.add(index)
        return index, self._declared[index][1]


def _runs(path: Path) -> tuple[tuple[Step, ...], ...]:
    """The path's steps, grouped by the branch (question and state) that they belong to."""
    return tuple(tuple(run) for _, run in groupby(path.steps, key=lambda step: step[:2]))


def _grouped(routes: list[_Route], key: Callable[[_Route], _Key]) -> dict[_Key, list[_Route]]:
    groups: dict[_Key, list[_Route]] = {}
    for route in routes:
        groups.setdefault(key(route), []).append(route)
    return groups


def _question_order(routes: list[_Route]) -> list[str]:
    """An order that every path follows, if there is one."""
    asked = [[run[0].question for run in route.runs if run[0].state != ALWAYS] for route in routes]
    earlier: dict[str, dict[str, None]] = {question: {} for questions in asked for question in questions}
    for questions in asked:
        for first, second in pairwise(questions):
            earlier[second][first] = None
    try:
        return list(TopologicalSorter(earlier).static_order())
    except CycleError:
        return list(earlier)
