"""The probability of tops and sequences, their failure frequency and their bounds. Each function makes one study."""

from collections.abc import Sequence
from typing import Any, Unpack

from ftsolve.analysis import check as checking
from ftsolve.analysis import laws_in_force
from ftsolve.analysis import sequences as event_trees
from ftsolve.analysis.bounds.intervals import Bounds, BoundsRow
from ftsolve.analysis.frequency.rows import (
    FailureFrequency,
    FrequencyRow,
    MeanTimeToFailure,
    MttfRow,
    SteadyRow,
    SteadyState,
)
from ftsolve.analysis.operations.schedule import ScheduleRow
from ftsolve.analysis.probability import Probability, ProbabilityRow, TotalRow
from ftsolve.analysis.safety.rows import SafetyIntegrity, SilRow
from ftsolve.analysis.sequences import SequenceRow, Sequences
from ftsolve.api.arguments import checked, several
from ftsolve.api.studies import Keywords, Models, studied, study_of
from ftsolve.model import ModelError
from ftsolve.runtime.values import refusal

SUBJECTS = ("tops", "sequences", "total")

check = checked()(checking.check)
list_laws = checked()(laws_in_force.list_laws)
sequence_totals = checked()(event_trees.sequence_totals)


@studied()
def probability(
    model: Models,
    tops: Sequence[str] = (),
    *,
    truncate: float | None = None,
    terms: int | None = None,
    gates: bool = False,
    duration: float | str | None = None,
    **shared: Unpack[Keywords],
) -> list[ProbabilityRow]:
    """A row for each top, initiator and time. With `total`, the rows are those of `total_probability`.

    `truncate` drops the paths of the BDD below that probability, and `tolerance` works on until
    upper - lower <= tolerance * lower; both give proven bounds. The method `simulation` gives an estimate whose
    confidence interval is within the tolerance, and `auto` the best of exact, proven and simulated that is in reach.
    The other methods approximate from the minimal cutsets not below `cutoff`; `terms` is the order of `poincare`.
    With `gates`, every gate has rows too. A `duration`, in hours or with a unit, gives each case its `iccdp`.
    """
    return study_of(tops, truncate, terms, duration, **shared).run(Probability(gates), model).rows


@studied()
def total_probability(
    models: Models,
    tops: Sequence[str] = (),
    *,
    truncate: float | None = None,
    terms: int | None = None,
    **shared: Unpack[Keywords],
) -> list[TotalRow]:
    """The summed frequency of all the models' sequences, or of what `tops` names: a row for each time.

    A model without sequences adds its tops, over their initiators.
    """
    shared["total"] = True
    return study_of(tops, truncate, terms, **shared).run(Probability(), models).rows


@studied()
def unavailability(model: Models, tops: Sequence[str] = (), **shared: Unpack[Keywords]) -> list[ProbabilityRow]:
    """`probability` with `average`: for each top a row of its mean, and one with the time of its peak.

    The span runs from the least to the greatest of `times`; from 0 if there is only one, or just the model's mission
    time. A top that does not depend on time has one exact row.
    """
    shared["average"] = True
    return probability(model, tops, **shared)


@studied()
def sequences(
    model: Models, tops: Sequence[str] = (), *, ignore_successes: bool = False, **shared: Unpack[Keywords]
) -> list[SequenceRow]:
    """A row for each sequence, or for those that `tops` names by themselves or by their end state.

    `ignore_successes` leaves out the success branches, as the classical method does; the result is an upper bound.
    """
    return study_of(tops, **shared).run(Sequences(ignore_successes), model).rows


@studied()
def what_if(
    models: Models, tops: Sequence[str] = (), *, subject: str = "tops", **shared: Unpack[Keywords]
) -> list[Any]:
    """The rows of the case `base`, and then those of each of the `cases` and the `sweep`.

    The `subject` is `tops`, `sequences` or `total`, for the rows of `probability`, `sequences` or `total_probability`.
    """
    if subject not in SUBJECTS:
        raise ModelError(f"unknown subject '{subject}'; choose from {', '.join(SUBJECTS)}")
    shared["total"], shared["sweep"] = shared.get("total") or subject == "total", shared.get("sweep") or {}
    return study_of(tops, **shared).run(Sequences() if subject == "sequences" else Probability(), models).rows


def _row_of_case(name: str, value: object) -> object:
    if not isinstance(value, ProbabilityRow | SequenceRow | TotalRow | ScheduleRow) and not hasattr(value, "fragility"):
        raise refusal(name, "rows of `what_if`", value)
    return value


@checked(rows=several(_row_of_case))
def chart(rows: Sequence[Any]) -> str:
    """The rows of `what_if` as SVG: a curve for a sweep of one name, else a tornado. It needs the extra `report`.

    The rows of `schedule` give the risk profile, and those of `seismic_risk` the plant's fragility.
    """
    from ftsolve.reporting.libraries import require_libraries

    require_libraries("a chart", ["matplotlib"])
    from ftsolve.reporting.case_charts import chart_text

    return chart_text(rows)


@studied()
def frequency(model: Models, tops: Sequence[str] = (), **shared: Unpack[Keywords]) -> list[FrequencyRow]:
    """A row for each top and time; with `average`, one for each top's mean over the span of the times.

    A failure at a jump, as by a test, counts in `failures` and in the mean, but in the frequency at no instant.
    """
    return study_of(tops, **shared).run(FailureFrequency(), model).rows


@studied()
def mttf(model: Models, tops: Sequence[str] = (), **shared: Unpack[Keywords]) -> list[MttfRow]:
    """The mean time until each top holds, for coherent tops without repair."""
    return study_of(tops, **shared).run(MeanTimeToFailure(), model).rows


@studied()
def steady_state(model: Models, tops: Sequence[str] = (), **shared: Unpack[Keywords]) -> list[SteadyRow]:
    """Each top's unavailability, failure frequency, MTBF and mean down time in the long run."""
    return study_of(tops, **shared).run(SteadyState(), model).rows


@studied()
def bounds(
    model: Models,
    tops: Sequence[str] = (),
    *,
    dependent: Sequence[str] = (),
    alpha: Sequence[float] = (),
    **shared: Unpack[Keywords],
) -> list[BoundsRow]:
    """The least and greatest probability of each top, or frequency where it has an initiator.

    The events that match a pattern of `dependent` may depend on each other in any way. There is a row for each
    `alpha`, at which fuzzy numbers are cut; by default that is 0.
    """
    return study_of(tops, **shared).run(Bounds(dependent, alpha), model).rows


@studied()
def sil(
    model: Models,
    tops: Sequence[str] = (),
    *,
    target: int | None = None,
    demand: str = "low",
    **shared: Unpack[Keywords],
) -> list[SilRow]:
    """For a sheet of safety functions: a row for each subsystem, and then one for its function.

    The band is that of PFDavg, or with the `demand` "high" that of PFH. `sil` below `target` is a miss.
    """
    return study_of(tops, **shared).run(SafetyIntegrity(target, demand), model).rows
