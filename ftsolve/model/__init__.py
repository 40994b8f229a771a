"""Events, gates, laws and event trees as plain data."""

from ftsolve.model.errors import (
    FtsolveError,
    FtsolveWarning,
    LimitError,
    LimitWarning,
    ModelError,
    Notice,
    Place,
    did_you_mean,
)
from ftsolve.model.event_trees import Path, Sequence, Step
from ftsolve.model.formulas import Connective, Formula, names_in
from ftsolve.model.laws import TIME, Call, Law, Parameter
from ftsolve.model.model import CommonCause, Model, Phase, Substitution

__all__ = [
    "TIME",
    "Call",
    "CommonCause",
    "Connective",
    "Formula",
    "FtsolveError",
    "FtsolveWarning",
    "Law",
    "LimitError",
    "LimitWarning",
    "Model",
    "ModelError",
    "Notice",
    "Parameter",
    "Path",
    "Phase",
    "Place",
    "Sequence",
    "Step",
    "Substitution",
    "did_you_mean",
    "names_in",
]
