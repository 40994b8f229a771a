"""`mc --scheduler` on a batch: each model is read here and solved on a worker."""

import threading
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import cast

from ftsolve.cli.batch import Job, ModelFile, Outcome, analyse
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


def batch_on_cluster(
    address: str, sources: Sequence[ModelFile], job: Job, options: Options, stats: bool
) -> list[Outcome]:
    """Given the address, this is a `Batch`. Workers print no `stats`."""
    outcomes, loaded = [], {}
    for index, source in enumerate(sources):
        outcomes.append(Outcome())
        with outcomes[index].recording(source.path):
            loaded[index] = _Loaded(source.path, source.name, {"model": source.load()})
    solve = partial(_solve, list(loaded.values()), job, replace(options, jobs=1, stats=None))
    # Each worker keeps its model's time limit. If no model ends within it, the cluster has fallen silent.
    budget, patience = Budget(0, options.timeout), options.timeout and options.timeout + 2 * CONNECT_SECONDS
    budget.allow(patience or 0.0)
    unsolved = list(loaded)
    with progress(len(loaded), "models") as advance:
        try:
            for outcome in cluster_map(address, solve, len(loaded), budget, patience):
                outcomes[unsolved.pop(0)] = outcome
                advance(len(loaded) - len(unsolved))
        except LimitError as error:
            for index in unsolved:
                outcomes[index].fail(error, loaded[index].path)
    return outcomes


def _solve(sources: list[_Loaded], job: Job, options: Options, index: int) -> Outcome:
    with _ONE_AT_A_TIME:
        return analyse(sources[index], job, options, stats=False)
