"""Cases: named sets of settings, each solved beside the base and compared with it."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import lru_cache, partial
from typing import Any

from ftsolve.analysis.methods.figure import ratio
from ftsolve.analysis.study.analysis import Analysis, Answer
from ftsolve.analysis.study.edits import Edit, Editor
from ftsolve.analysis.study.solver import Lacking, Solver, Variant
from ftsolve.formats.cases import BASE, Case, CaseSetting
from ftsolve.formats.overrides import Assigner, assign_setting, setting_value
from ftsolve.model import FtsolveWarning, Law, Model, ModelError, usage
from ftsolve.runtime.notices import issue


def case_variants(solver: Solver, cases: Sequence[Case]) -> list[Variant | None]:
    """Returns the variant of the model for each case, or None for a case that sets nothing in this model."""
    assigners = [Assigner(model) for model in (solver.model, *solver.other_versions)]
    names = {setting.name for case in cases for setting in case.settings}
    lacking = {name for name in names if not any(name in assigner for assigner in assigners)}
    known = [name for assigner in assigners for name in assigner.known_names()] if lacking else []
    value_of = lru_cache(None, typed=True)(partial(setting_value, model=solver.model))
    variants: list[Variant | None] = []
    for case in cases:
        for name, _, place in (setting for setting in case.settings if setting.name in lacking):
            solver.lacks(Lacking(name, f"the case '{case.name}' sets '{name}', which is {{where}}", place), known)
        own = [setting for setting in case.settings if setting.name not in lacking]
        title = f"the case '{case.name}'"
        variants.append(Variant(title, partial(_changed, own), partial(_edit, own, value_of)) if own else None)
    return variants


def _changed(settings: list[CaseSetting], base: Model) -> Model:
    model = usage.copy_of(base)
    assigner = Assigner(model)
    for name, value, place in settings:
        if name in assigner:
            assign_setting(assigner, model, name, value, place)
    usage.check_references(model)
    for notice in model.notices[len(base.notices) :]:
        issue(FtsolveWarning(str(notice)))
    return model


def _edit(settings: list[CaseSetting], value_of: Callable[..., Law | bool], editor: Editor) -> Edit | None:
    """A bad value gives None, so that the case is solved by itself and gets its message there."""
    try:
        return editor.edit([(setting.name, value_of(setting.value, name=setting.name)) for setting in settings])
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
