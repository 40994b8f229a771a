"""Everything that `import ftsolve` offers. Each name is imported when it is first asked for."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ftsolve.api.models import Model, build, convert, load, read_text
from ftsolve.model import FtsolveError, FtsolveWarning, LimitError, LimitWarning, ModelError
from ftsolve.runtime.options import Options

if TYPE_CHECKING:
    from ftsolve.analysis.audit.rows import AuditRow
    from ftsolve.analysis.bounds.intervals import BoundsRow
    from ftsolve.analysis.check import Findings
    from ftsolve.analysis.cutsets.listing import CountRow, CutsetRow
    from ftsolve.analysis.diff.rows import DiffRow
    from ftsolve.analysis.frequency.rows import FrequencyRow, MttfRow, SteadyRow
    from ftsolve.analysis.importance.joint import JointRow
    from ftsolve.analysis.importance.rows import ImportanceRow
    from ftsolve.analysis.montecarlo.experiment import MonteCarloRow
    from ftsolve.analysis.operations.categories import ComponentRow
    from ftsolve.analysis.operations.dependence import CombinationRow
    from ftsolve.analysis.operations.scenarios import ScenarioRow
    from ftsolve.analysis.operations.schedule import ScheduleRow
    from ftsolve.analysis.operations.seismic import HazardRow
    from ftsolve.analysis.probability import ProbabilityRow, TotalRow
    from ftsolve.analysis.safety.rows import SilRow
    from ftsolve.analysis.sequences import SequenceRow
    from ftsolve.api.analyses import (
        bounds,
        chart,
        check,
        frequency,
        list_laws,
        mttf,
        probability,
        sequence_totals,
        sequences,
        sil,
        steady_state,
        total_probability,
        unavailability,
        what_if,
    )
    from ftsolve.api.comparisons import audit, diff, total_audit
    from ftsolve.api.compiled import CompiledModel, compile_model
    from ftsolve.api.cutset_lists import count_cutsets, cutsets, total_cutsets
    from ftsolve.api.documents import draw, report, total_report
    from ftsolve.api.operations import categories, human_dependence, scenarios, schedule, seismic_risk
    from ftsolve.api.rankings import importance, joint_importance, total_importance
    from ftsolve.api.uncertainty import monte_carlo

__all__ = [
    "AuditRow",
    "BoundsRow",
    "CombinationRow",
    "CompiledModel",
    "ComponentRow",
    "CountRow",
    "CutsetRow",
    "DiffRow",
    "Findings",
    "FrequencyRow",
    "FtsolveError",
    "FtsolveWarning",
    "HazardRow",
    "ImportanceRow",
    "JointRow",
    "LimitError",
    "LimitWarning",
    "Model",
    "ModelError",
    "MonteCarloRow",
    "MttfRow",
    "Options",
    "ProbabilityRow",
    "ScenarioRow",
    "ScheduleRow",
    "SequenceRow",
    "SilRow",
    "SteadyRow",
    "TotalRow",
    "audit",
    "bounds",
    "build",
    "categories",
    "chart",
    "check",
    "compile_model",
    "convert",
    "count_cutsets",
    "cutsets",
    "diff",
    "draw",
    "frequency",
    "human_dependence",
    "importance",
    "joint_importance",
    "list_laws",
    "load",
    "monte_carlo",
    "mttf",
    "probability",
    "read_text",
    "report",
    "scenarios",
    "schedule",
    "seismic_risk",
    "sequence_totals",
    "sequences",
    "sil",
    "steady_state",
    "total_audit",
    "total_cutsets",
    "total_importance",
    "total_probability",
    "total_report",
    "unavailability",
    "what_if",
]

_MODULES = {
    "analysis.audit.rows": "AuditRow",
    "analysis.bounds.intervals": "BoundsRow",
    "analysis.check": "Findings",
    "analysis.cutsets.listing": "CountRow CutsetRow",
    "analysis.diff.rows": "DiffRow",
    "analysis.frequency.rows": "FrequencyRow MttfRow SteadyRow",
    "analysis.importance.rows": "ImportanceRow",
    "analysis.importance.joint": "JointRow",
    "analysis.montecarlo.experiment": "MonteCarloRow",
    "analysis.probability": "ProbabilityRow TotalRow",
    "analysis.safety.rows": "SilRow",
    "analysis.sequences": "SequenceRow",
    "api.analyses": "bounds chart check frequency list_laws mttf probability sequence_totals sequences "
    "sil steady_state total_probability unavailability what_if",
    "api.comparisons": "audit diff total_audit",
    "api.compiled": "CompiledModel compile_model",
    "api.cutset_lists": "count_cutsets cutsets total_cutsets",
    "api.documents": "draw report total_report",
    "analysis.operations.schedule": "ScheduleRow",
    "analysis.operations.scenarios": "ScenarioRow",
    "api.operations": "categories human_dependence seismic_risk scenarios schedule",
    "analysis.operations.seismic": "HazardRow",
    "analysis.operations.categories": "ComponentRow",
    "analysis.operations.dependence": "CombinationRow",
    "api.rankings": "importance joint_importance total_importance",
    "api.uncertainty": "monte_carlo",
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names.split():
            globals()[name] = getattr(import_module(f"ftsolve.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module 'ftsolve.api' has no attribute '{name}'")
