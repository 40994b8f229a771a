"""How the uncertainty of the data carries over to a top."""

from collections.abc import Mapping, Sequence
from typing import Unpack, cast

from ftsolve.analysis.methods.method import SIMULATING
from ftsolve.analysis.montecarlo.experiment import MonteCarlo, MonteCarloRow
from ftsolve.analysis.montecarlo.settings import DEFAULT_TRIALS, Experiment
from ftsolve.api.arguments import by_name, path
from ftsolve.api.studies import Models, PointKeywords, TablePath, studied, study_of
from ftsolve.model import Model, ModelError
from ftsolve.runtime.values import optional, whole


@studied(seed=whole(), hazard=optional(by_name(path)))
def monte_carlo(
    models: Models,
    tops: Sequence[str] = (),
    *,
    trials: int = DEFAULT_TRIALS,
    seed: int = 0,
    sampling: str = "random",
    error_factor: float | None = None,
    importance: str | None = None,
    scheduler: str | None = None,
    method: str = "exact",
    cutoff: float | None = None,
    tolerance: float | None = None,
    hazard: Mapping[str, TablePath] | None = None,
    **shared: Unpack[PointKeywords],
) -> list[MonteCarloRow]:
    """A row for each top and time; with `importance`, a row for that factor of each event in place of the top's.

    A list of models is one plant, unless `total=False` is given; a name has one draw in all its files and in all cases.
    `sampling` is "random" or "lhs". `error_factor` puts a lognormal around each point value. `scheduler` is the
    address of a Dask cluster. The seed alone fixes the result. With a `cutoff`, trials are on the union of the cutsets
    that are above it at the mean values. With `average`, each trial gives the mean over the span of the `times`.
    `hazard` has one initiator with its curve, as `seismic_risk` takes them.
    """
    experiment = Experiment(
        trials=trials,
        seed=seed,
        sampling=sampling,
        error_factor=error_factor,
        importance=importance,
        scheduler=scheduler,
    )
    analysis = MonteCarlo(experiment)
    if hazard:
        from ftsolve.analysis.operations.seismic import SeismicMonteCarlo
        from ftsolve.formats.operations.hazards import read_hazard

        if len(hazard) > 1:
            raise ModelError("give one hazard at a time")
        [(initiator, table)] = hazard.items()
        analysis, shared["total"] = SeismicMonteCarlo(experiment, read_hazard(initiator, cast(str, table))), True
    shared.setdefault("total", not isinstance(models, Model))
    inner_seed = seed if method in SIMULATING else None
    study = study_of(tops, method=method, cutoff=cutoff, tolerance=tolerance, seed=inner_seed, **shared)
    return study.run(analysis, models).rows
