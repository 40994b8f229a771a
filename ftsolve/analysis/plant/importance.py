"""Importance for the total frequency of a plant whose event trees are spread over many models."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ftsolve.analysis.accuracy import Accuracy, weakest
from ftsolve.analysis.importance.factors import (
    Contribution,
    ImportanceRow,
    contributions,
    impossible,
    ranked,
    require_exact_mean,
    risk_of,
    rows_of,
    solver_for,
)
from ftsolve.analysis.methods.conditionals import Conditional, weighted_sum
from ftsolve.analysis.methods.sampling_errors import joined
from ftsolve.analysis.risks import Risk
from ftsolve.analysis.totals import by_instant, require_outcomes
from ftsolve.compile.built import BuiltModel
from ftsolve.model import Model, ModelError
from ftsolve.runtime.options import Options
from ftsolve.runtime.run import Run


class Share(NamedTuple):
    """One model's part of the total."""

    outcomes: set[str]
    instants: list[Contribution]


def plant_share(
    model: Model,
    tops: Sequence[str] = (),
    *,
    times: Sequence[float] = (),
    accuracy: Accuracy,
    average: bool = False,
    options: Options | None = None,
) -> list[Share]:
    require_exact_mean(average, accuracy)
    built = BuiltModel(model, Run(options))
    outcomes = built.finder.outcomes()
    target = built.finder.plant_share(tops)
    if target is None:
        return [Share(outcomes, [])]
    built.require_data([target])
    solve = solver_for(built, accuracy, model.name)
    instants = times if average else list(dict.fromkeys(times))
    return [Share(outcomes, list(contributions(built, target, instants, {}, True, solve, average)))]


def plant_rows(
    shares: list[Share], tops: Sequence[str], sort: str | None, limit: int | None
) -> tuple[list[ImportanceRow], list[Risk]]:
    require_outcomes(tops, {name for share in shares for name in share.outcomes})
    top = tops[0] if len(tops) == 1 else "total"
    owners = {id(part): index for index, share in enumerate(shares) for part in share.instants}
    rows, risks = [], []
    for time, parts in by_instant([part for share in shares for part in share.instants], lambda one: owners[id(one)]):
        names = dict.fromkeys(name for part in parts for name in part.conditionals)
        value = math.fsum(part.value for part in parts)
        conditionals = {name: _over_models(name, parts) for name in names}
        whole = Contribution(time, value, conditionals, joined(parts), weakest(part.method for part in parts))
        if not value:
            raise ModelError(impossible(top, whole))
        rows += ranked(rows_of("total", top, "", whole), sort or "cif", limit)
        risks.append(risk_of("", top, "", whole)._replace(is_frequency=True))
    return rows, risks


def _over_models(name: str, parts: list[Contribution]) -> Conditional:
    each = [part.conditionals.get(name) or Conditional(0.0, 0.0, None, part.value, None, None) for part in parts]
    total = weighted_sum([1.0] * len(each), each)
    # Where a model leaves the event alone, its frequency counts in P(S | e), and so in dif.
    alone = math.fsum(part.value for part in parts if name not in part.conditionals)
    return total._replace(joint=total.joint + total.probability * alone)
