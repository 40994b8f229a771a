"""The safety significance of components under 10 CFR 50.69, from the importance of their events as in NEI 00-04."""

from collections.abc import Iterator, Mapping, Sequence
from math import fsum
from typing import NamedTuple

from ftsolve.analysis.importance.contributions import Contribution
from ftsolve.analysis.importance.factors import Importance
from ftsolve.analysis.importance.rows import ImportanceRow
from ftsolve.analysis.study.analysis import Answer
from ftsolve.analysis.study.findings import Finding, grouped
from ftsolve.analysis.study.risks import risk_of
from ftsolve.analysis.study.solver import Lacking, Scope, Solver
from ftsolve.formats.operations.components import Components
from ftsolve.model import ModelError, usage
from ftsolve.model.errors import listed


class Thresholds(NamedTuple):
    cif_sum: float = 0.005
    raw: float = 2.0
    ccf_raw: float = 20.0


class ComponentRow(NamedTuple):
    component: str
    cif_sum: float
    """The sum over its events of both kinds."""
    raw: float | None
    """The greatest among its independent events."""
    ccf_raw: float | None
    """The greatest among its common causes."""
    category: str
    """`high` or `low`; or `undecided`, where an inexact method leaves some factor open."""
    reason: str
    method: str
    time: float | None
    case: str = ""


class Categories(Importance):
    def __init__(self, components: Components, thresholds: Thresholds, limit: int | None = None) -> None:
        super().__init__()
        self.options = [*self.options, "--components"]
        self._components, self._thresholds, self._shown = components, thresholds, limit

    def findings(self, solver: Solver) -> Iterator[Finding[Contribution]]:
        model = solver.model
        known = {*usage.defined_names(model), *usage.used_names(model)}
        groups = [{*group.members} for group in model.common_causes]
        for name, (_, place) in (item for events in self._components.values() for item in events.items()):
            if name in model.gates or name in model.initiators:
                raise ModelError(f"'{name}' is no basic event", place)
            if name not in known and not any({*_members(name)} <= group for group in groups if _members(name)):
                solver.lacks(Lacking(name, f"the event '{name}' is {{where}}", place), known)
        return super().findings(solver)

    def answer(self, findings: Sequence[Finding[Contribution]], scope: Scope) -> Answer:
        rows = []
        for finding in (finding for finding in findings if finding.value.value or not scope.points.cases):
            by_event = {row.event: row for row in super().answer([finding], scope).rows}
            causes = grouped(((m, event) for event in by_event for m in _members(event)), lambda pair: pair[0])
            own = []
            for component, events in self._components.items():
                kinds = {name: event.is_common for name, event in events.items()}
                # The member of a common-cause group stands for its own failure and for each cause that includes it.
                for member in [name for name in kinds if name in causes]:
                    del kinds[member]
                    kinds |= {event: event != f"[{member}]" for _, event in causes[member]}
                own.append(self._row(component, kinds, by_event, finding))
            rows += sorted(own, key=lambda row: (row.category == "low", -row.cif_sum, row.component))[: self._shown]
        return Answer(rows, [risk_of(finding, finding.value.figure) for finding in findings])

    def _row(
        self,
        name: str,
        kinds: Mapping[str, bool],
        by_event: Mapping[str, ImportanceRow],
        finding: Finding[Contribution],
    ) -> ComponentRow:
        """`kinds` tells which of the component's events are common causes."""
        present = [by_event[event] for event in kinds if event in by_event]
        raws = {row.event: row.raw for row in present if row.raw is not None}
        worst = [
            max((event for event in raws if kinds[event] == is_common), key=raws.__getitem__, default="")
            for is_common in (False, True)
        ]
        figures = fsum(row.cif or 0.0 for row in present), raws.get(worst[0]), raws.get(worst[1])
        titles = "cif_sum", f"raw of '{worst[0]}'", f"ccf_raw of '{worst[1]}'"
        reasons = [
            f"{title} is above {limit:g}"
            for title, value, limit in zip(titles, figures, self._thresholds, strict=True)
            if value is not None and value > limit
        ]
        method, unrated = finding.value.figure.method, [event for event in kinds if event not in raws]
        category = "high" if reasons else "undecided" if unrated and method != "exact" else "low"
        reasons = reasons or ["no factor is above its threshold"]
        if unrated:
            why = "not below the top, or fixed" if method == "exact" else "no factor by this method"
            reasons.append(f"{why}: {listed(unrated)}")
        return ComponentRow(name, *figures, category, "; ".join(reasons), method, finding.time)


def _members(event: str) -> list[str]:
    """Those of a common-cause group's event, such as `[a b]`."""
    return event[1:-1].split() if event.startswith("[") and event.endswith("]") else []
