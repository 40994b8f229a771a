"""What an analysis must say for a study to give it totals, means, cases, methods and a risk budget."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, Generic, NamedTuple

from ftsolve.analysis.methods.figure import Figure
from ftsolve.analysis.study.findings import Finding, Value, by_instant
from ftsolve.analysis.study.risks import Risk
from ftsolve.analysis.study.solver import Scope, Solver, Variant

TOTAL = "total"
"""The column `model` of a plant's rows."""


class Subtotal(NamedTuple):
    """A sum of rows, for the foot of a table."""

    model: str
    top: str
    time: float | None
    figure: Figure
    case: str = ""


class Answer(NamedTuple):
    rows: list[Any]
    """Named tuples with the field `case`; and `delta` and `ratio`, if the analysis compares its rows."""
    risks: Sequence[Risk] = ()
    subtotals: Sequence[Subtotal] = ()


class Analysis(Generic[Value]):
    """A subclass has `findings`, `add` and `answer`. The rest have defaults."""

    options: Sequence[str] = ()
    """Its command and those of its own options that are in force, as the table of refusals names them."""
    sums_models = False
    """It adds up the frequencies of several models even without --total."""
    judges_end_states = True
    """A budget judges the sum of an end state's sequences, unless the user names the tops."""
    absent_figure: float | None = 0.0
    """A case's row that the base lacks is compared with this. With None it has no `delta` or `ratio`."""

    def findings(self, solver: Solver) -> Iterable[Finding[Value]]:
        """Solves one model. The findings of a total go to another process, so they must be plain data."""
        raise NotImplementedError

    def add(self, values: Sequence[Value]) -> Value:
        """Returns the sum over the files and initiators of a plant."""
        raise NotImplementedError

    def answer(self, findings: Sequence[Finding[Value]], scope: Scope) -> Answer:
        """Returns the rows of one model, or of a plant's total."""
        raise NotImplementedError

    def findings_by_case(self, solver: Solver, cases: Sequence[Variant | None]) -> list[list[Finding[Value]]]:
        """Returns the findings of the base and then of each case. A case is None if it does not touch this model."""
        found = [list(self.findings(solver))]
        for case in cases:
            if case is None:
                found.append(found[0])
            else:
                with solver.under(case) as changed:
                    found.append(list(self.findings(changed)))
        return found

    def answers_by_case(self, by_case: Sequence[Sequence[Finding[Value]]], scope: Scope) -> list[Answer]:
        """Answers for the base and then for each case. An analysis that samples them together replaces this."""
        return [self.answer(findings, scope) for findings in by_case]

    def total(self, by_model: Sequence[Sequence[Finding[Value]]], scope: Scope) -> list[Finding[Value]]:
        """A finding for each instant. Models are told apart by their place, since two may have one name."""
        addends = [finding._replace(model=str(i)) for i, findings in enumerate(by_model) for finding in findings]
        top = scope.subject.name_of_total
        return [
            Finding(TOTAL, top, "", time, True, self.add([finding.value for finding in findings]))
            for time, findings in by_instant(addends, lambda finding: finding.model)
            if findings
        ]

    def over_models(self, answers: list[Answer], scope: Scope, complete: bool) -> list[Answer]:
        """Sees the answers of all the models to one case. Unless `complete`, some model has failed."""
        return answers

    def compared(self, row: Any) -> tuple[Hashable, float | None] | None:
        """What the row is about, its time and case aside, and its one figure. None gives it no `delta` or `ratio`."""
        return None
