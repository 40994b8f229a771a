"""Everything that `import ftsolve` offers."""

from ftsolve.analysis.audit import AuditRow, audit
from ftsolve.analysis.bounds import BoundsRow, bounds
from ftsolve.analysis.check import Findings, check
from ftsolve.analysis.cutsets import CountRow, CutsetRow, count_cutsets, cutsets
from ftsolve.analysis.importance import ImportanceRow, importance
from ftsolve.analysis.joint_importance import JointRow, joint_importance
from ftsolve.analysis.montecarlo import MonteCarloRow, monte_carlo
from ftsolve.analysis.plant_importance import total_importance
from ftsolve.analysis.probability import ProbabilityRow, probability
from ftsolve.analysis.sequences import SequenceRow, sequence_totals, sequences
from ftsolve.analysis.unavailability import unavailability
from ftsolve.compile.options import Options
from ftsolve.formats import load, read_text
from ftsolve.model import FtsolveError, FtsolveWarning, LimitError, LimitWarning, Model, ModelError

__all__ = [
    "AuditRow",
    "BoundsRow",
    "CountRow",
    "CutsetRow",
    "Findings",
    "FtsolveError",
    "FtsolveWarning",
    "ImportanceRow",
    "JointRow",
    "LimitError",
    "LimitWarning",
    "Model",
    "ModelError",
    "MonteCarloRow",
    "Options",
    "ProbabilityRow",
    "SequenceRow",
    "audit",
    "bounds",
    "check",
    "count_cutsets",
    "cutsets",
    "importance",
    "joint_importance",
    "load",
    "monte_carlo",
    "probability",
    "read_text",
    "sequence_totals",
    "sequences",
    "total_importance",
    "unavailability",
]
