"""The top with all the events of a group failed, and with all of them perfect."""

import re
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase

from ftsolve.analysis.importance.conditions import Candidates, Conditions
from ftsolve.analysis.importance.contributions import Contribution, GroupEffect, sum_of_effects
from ftsolve.analysis.methods.figure import Figure, sum_of_figures
from ftsolve.analysis.study.findings import Finding, by_instant
from ftsolve.analysis.study.readings import Readings, Selection
from ftsolve.analysis.study.solver import Fit, Lacking, Solver, Variant
from ftsolve.analysis.study.subject import Points
from ftsolve.analysis.study.variants import VariantSolver
from ftsolve.formats.overrides import apply_settings
from ftsolve.model import Model, Place, usage

Key = tuple[str, str]
"""A target's top and initiator."""
NEVER = Figure.of(0.0)


class Groups:
    """Solves two variants of the model for each group that has events in it."""

    def __init__(self, solver: Solver, candidates: Candidates, patterns: Mapping[str, str]) -> None:
        self.events = _events_by_label(solver, patterns)
        built, targets = candidates.built, candidates.targets if self.events else []
        self._parts = {
            (target.top, target.initiator): [(part.top, part.initiator) for part in target.by_initiator()]
            for target in targets
        }
        if solver.subject.total and solver.method.may_sample:  # A total then has one reading, under no initiator.
            self._parts = {key: [(key[0], "")] for key in self._parts}
        self._effects: dict[Key, dict[str, dict[float | None, GroupEffect]]] = {key: {} for key in self._parts}
        times: Sequence[float] = () if solver.points.average else solver.points.times
        weights: Sequence[float] = ()
        if solver.points.average:
            inputs = sorted({i for target in targets for i in Conditions(built, target, {}, True, set()).inputs})
            # All variants share their instants, or else the error of the quadrature would drown a small difference.
            if built.data.depends_on_time(inputs):
                times, weights = solver.mean_rule(built, Fit(), inputs)
        if targets:
            with solver.on(solver.model, points=Points(times)) as at_instants:
                at_instants.is_judged = False
                self._solve(at_instants)
        for by_label in self._effects.values() if weights else ():
            for label, by_time in by_label.items():
                by_label[label] = {None: by_time.get(None) or sum_of_effects([by_time[t] for t in times], weights)}

    def effects(self, finding: Finding[Contribution]) -> dict[str, GroupEffect]:
        by_label = self._effects.get((finding.top, finding.initiator), {})
        return {label: by_time.get(finding.time) or by_time[None] for label, by_time in by_label.items()}

    def _solve(self, solver: Solver) -> None:
        ambiguous = {*solver.model.parameters, *(group.name for group in solver.model.common_causes)}
        variants = [
            _variant(label, {f"p({name})" if name in ambiguous else name: state for name in names})
            for label, names in self.events.items()
            for state in (True, False)
        ]
        solved = VariantSolver(solver, Selection(Solver.targets, is_summed=True), variants)
        base, readings = self._summed(solved.base), solved.solve()
        for number, label in enumerate(self.events):
            solver.run.budget.check()
            failed, perfect = 2 * number, 2 * number + 1
            sides = base, self._summed(readings[failed] or []), self._summed(readings[perfect] or [])
            for key, parts in self._parts.items():
                by_time = self._effects[key][label] = {}
                times = {time for side in sides for time in side[key]}
                for time in times - {None} or [None]:
                    as_is, high, low = (side[key].get(time) or side[key].get(None, NEVER) for side in sides)
                    difference = solved.difference((failed, high), (perfect, low), parts, time)
                    reduction = solved.difference((None, as_is), (perfect, low), parts, time)
                    by_time[time] = GroupEffect(as_is, high, low, difference, reduction)

    def _summed(self, readings: Readings) -> dict[Key, dict[float | None, Figure]]:
        """Returns each target's figure at each instant, summed over its initiators."""
        by_part: dict[Key, dict[float | None, Finding[Figure]]] = {}
        for found in readings:
            by_part.setdefault((found.top, found.initiator), {})[found.time] = Finding(*found[:5], found.value.figure)
        return {
            key: {
                time: sum_of_figures([addend.value for addend in addends])
                for time, addends in by_instant([found for part in parts for found in by_part.get(part, {}).values()])
            }
            for key, parts in self._parts.items()
        }


def _variant(label: str, settings: Mapping[str, bool]) -> Variant:
    def apply(base: Model) -> Model:
        apply_settings(changed := usage.copy_of(base), settings)
        return changed

    return Variant(f"the group '{label}'", apply, lambda editor: editor.edit(settings.items()))


def _events_by_label(solver: Solver, patterns: Mapping[str, str]) -> dict[str, list[str]]:
    """The groups that have events in this model. A name stands for itself, whatever characters it has."""
    model = solver.model
    events = [*(name for name in model.events if name not in model.houses), *usage.group_members(model)]
    singles = {name: (name,) for name in (*events, *model.houses)}
    named = {group.name: group.members for group in model.common_causes} | singles
    groups = {label: [name for name in names if name in singles] for label, names in model.groups.items()}
    known = list(named)
    for label, pattern in patterns.items():
        members: list[str] = []
        for part in [pattern] if pattern in named else map(str.strip, pattern.split(",")):
            members += (found := named.get(part) or _matching(events, part))
            if not found:
                message = f"'{part}' matches no basic event or common-cause group"
                solver.lacks(Lacking(part, message, Place("--group")), known)
        groups[label] = list(dict.fromkeys(members))
    return {label: names for label, names in groups.items() if names}


def _matching(names: Sequence[str], pattern: str) -> list[str]:
    """Looking for the pattern's longest plain stretch rules out most names ten times as fast as matching does."""
    plain = max(re.split(r"[*?]", pattern.partition("[")[0]), key=len)
    return [name for name in names if plain in name and fnmatchcase(name, pattern)]
