"""`mc --scheduler` on a batch: each model is read here and solved on a worker."""

import threading
from dataclasses import replace
from functools import partial
from typing import cast

from ftsolve.analysis.montecarlo.experiment import MonteCarloRow, rows_and_risks
from ftsolve.analysis.montecarlo.settings import Experiment
from ftsolve.cli.batch import Analysis, ModelFile, Outcome, analyse
from ftsolve.cli.request import Request
from ftsolve.model import LimitError, Model
from ftsolve.runtime.budget import Budget
from ftsolve.runtime.cluster import CONNECT_SECONDS, cluster_map
from ftsolve.runtime.options import Options
from ftsolve.runtime.progress import progress

# Warnings are caught for a whole process, so two models in the threads of one worker would mix theirs.
_ONE_AT_A_TIME = threading.Lock()


class _Loaded(ModelFile):
    """A model that has been read already, since a worker cannot see the client's files."""

    def load(self) -> Model:
        return cast(Model, self.loading["model"])


def batch_on_cluster(request: Request, experiment: Experiment) -> list[MonteCarloRow]:
    assert experiment.scheduler is not None
    outcomes, loaded = [], {}
    for index, source in enumerate(request.sources()):
        outcomes.append(Outcome())
        with outcomes[index].recording(source.path):
            loaded[index] = _Loaded(source.path, source.name, {"model": source.load()})
    alone = replace(experiment, scheduler=None)
    analysis = partial(rows_and_risks, tops=request.tops, experiment=alone, judged=request.fail_above is not None)
    job = partial(_solve, list(loaded.values()), analysis, replace(request.options(), jobs=1, stats=None))
    # Each worker keeps its model's time limit. If no model ends within it, the cluster has fallen silent.
    timeout = request.options().timeout
    budget, patience = Budget(0, timeout), timeout and timeout + 2 * CONNECT_SECONDS
    budget.allow(patience or 0.0)
    unsolved = list(loaded)
    with progress(len(loaded), "models") as advance:
        try:
            for outcome in cluster_map(experiment.scheduler, job, len(loaded), budget, patience):
                outcomes[unsolved.pop(0)] = outcome
                advance(len(loaded) - len(unsolved))
        except LimitError as error:
            for index in unsolved:
                outcomes[index].fail(error, loaded[index].path)
    return [row for outcome in outcomes for row in request.accept(outcome)]


def _solve(sources: list[_Loaded], analysis: Analysis, options: Options, index: int) -> Outcome:
    with _ONE_AT_A_TIME:
        return analyse(sources[index], analysis, options, stats=False)
