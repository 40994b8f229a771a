"""Cases: named sets of settings, each solved beside the base and compared with it."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import lru_cache, partial
from itertools import cycle
from typing import Any

from ftsolve.analysis.methods.figure import ratio
from ftsolve.analysis.study.analysis import Analysis, Answer
from ftsolve.analysis.study.edits import Edit, Editor
from ftsolve.analysis.study.solver import Lacking, Solver, Variant
from ftsolve.analysis.study.subject import Points
from ftsolve.formats.cases import BASE, Case, CaseSetting
from ftsolve.formats.overrides import Assigner, assign_settings, is_failure, setting_value
from ftsolve.model import FtsolveWarning, Law, Model, ModelError, usage
from ftsolve.model.units import HOURS
from ftsolve.runtime.notices import issue


def case_variants(solver: Solver, cases: Sequence[Case]) -> list[Variant | None]:
    """Returns the variant of the model for each case, or None for a case that sets nothing in this model."""
    assigners = [Assigner(model) for model in (solver.model, *solver.other_versions)]
    names = {setting.name for case in cases for setting in case.settings}
    lacking = {name for name in names if not any(name in assigner for assigner in assigners)}
    known = [name for assigner in assigners for name in assigner.known_names()] if lacking else []
    value_of = lru_cache(None, typed=True)(partial(setting_value, model=solver.model))
    variants: list[Variant | None] = []
    unreported = set(lacking)
    alike: dict[tuple[CaseSetting, ...], Variant] = {}
    for case in cases:
        for name, _, place in (setting for setting in case.settings if setting.name in unreported):
            unreported.remove(name)
            solver.lacks(Lacking(name, f"the case '{case.name}' sets '{name}', which is {{where}}", place), known)
        own = [
            one
            for one in case.settings
            if one.name not in lacking or assigners[0].shares_a_cause(one.name) and is_failure(one.value, solver.model)
        ]
        # The cases of a schedule share rows. Those that have the same rows in this model are one variant.
        key = tuple(own) if all(isinstance(one.value, str) for one in own) else ()
        if own and not (key and key in alike):
            alike[key] = Variant(f"the case '{case.name}'", partial(_changed, own), partial(_edit, own, value_of))
        variants.append(alike[key] if own else None)
    return variants


def _changed(settings: list[CaseSetting], base: Model) -> Model:
    model = usage.copy_of(base)
    assign_settings(model, settings, only_known=True)
    for notice in model.notices[len(base.notices) :]:
        issue(FtsolveWarning(str(notice)))
    return model


def _edit(settings: list[CaseSetting], value_of: Callable[..., Law | bool], editor: Editor) -> Edit | None:
    """A bad value gives None, so that the case is solved by itself and gets its message there."""
    failed = {name for name, value, _ in settings if is_failure(value, editor.model)}
    # Without a common cause, a failure is an outage.
    if any(name not in editor.model.events or editor.assigner.shares_a_cause(name) for name in failed):
        return None
    try:
        return editor.edit([(name, name in failed or value_of(value, name=name)) for name, value, _ in settings])
    except ModelError:
        return None


def labelled(analysis: Analysis[Any], cases: Sequence[Case], by_case: Sequence[list[Answer]]) -> Iterator[Answer]:
    """The answers under the names of their cases. Each row is compared with the base of its own model."""
    bases = [_base_figures(analysis, answer.rows) for answer in by_case[0]]
    for name, answers in zip([BASE, *(case.name for case in cases)], by_case, strict=True):
        for answer, base in zip(answers, bases, strict=True):
            yield Answer(
                [labelled for row in answer.rows for labelled in _compared(analysis, row, name, base)],
                [risk._replace(case=name) for risk in answer.risks],
                [subtotal._replace(case=name) for subtotal in answer.subtotals],
            )


_Base = dict[Hashable, dict[float | None, float | None]]


def _base_figures(analysis: Analysis[Any], rows: list[Any]) -> _Base:
    base: _Base = {}
    for row in rows:
        if compared := analysis.compared(row):
            base.setdefault(compared[0], {})[getattr(row, "time", None)] = compared[1]
    return base


def _compared(analysis: Analysis[Any], row: Any, case: str, base: _Base) -> list[Any]:
    series, value = analysis.compared(row) or (None, None)
    if value is None:
        return [row._replace(case=case)]
    before, time = base.get(series, {None: analysis.absent_figure}), getattr(row, "time", None)
    if time is None and None not in before:  # The case has frozen a top that the base has at several times.
        return [changed for at in before for changed in _compared(analysis, row._replace(time=at), case, base)]
    old = before.get(time, before.get(None))
    if old is None:
        return [row._replace(case=case)]
    delta = value - old if row.delta is None else row.delta  # A simulated one comes with its row.
    return [row._replace(case=case, delta=delta, ratio=ratio(value, old))]


def with_iccdp(answers: Sequence[Answer], points: Points, units: Sequence[str]) -> list[Answer]:
    """Adds each rise in frequency times the cases' duration. `units` says what each model's frequencies are per."""
    if not points.cases:
        raise ModelError("a duration is that of a case or a failure, and there is none")
    rows = [row for answer in answers for row in answer.rows]
    if rows and all(row.frequency is None for row in rows):
        raise ModelError("a duration multiplies a frequency, and these tops have no initiator with one")

    def lasting(row: Any, unit: str) -> Any:
        if row.delta is None or row.frequency is None:
            return row
        return row._replace(iccdp=row.delta * points.duration / HOURS[unit or "years"])

    pairs = zip(answers, cycle(units))
    return [answer._replace(rows=[lasting(row, unit) for row in answer.rows]) for answer, unit in pairs]
