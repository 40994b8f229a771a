"""`ftsolve sil`: the figures of each subsystem and function of a sheet, and what it takes to meet a target."""

import math
from collections.abc import Generator, Hashable, Iterator, Sequence
from itertools import count
from typing import TYPE_CHECKING, NamedTuple

from ftsolve.analysis.safety.annex import by_the_annex, spurious_rate
from ftsolve.analysis.study.analysis import Analysis, Answer
from ftsolve.analysis.study.findings import Finding
from ftsolve.analysis.study.risks import Risk
from ftsolve.analysis.study.solver import Lacking, Scope, Solver
from ftsolve.analysis.time.integrity import PFD_LIMITS, PFH_LIMITS, band_of
from ftsolve.model import Model, ModelError
from ftsolve.model.errors import listed
from ftsolve.model.safety import MAX_TESTS_IN_A_PERIOD
from ftsolve.model.units import HOURS

if TYPE_CHECKING:
    from ftsolve.analysis.safety.means import FunctionCurves, Question

DEMANDS = ("low", "high")
SHORTEST_INTERVAL, LONGEST_INTERVAL = 24, 30 * 8760
"""In hours: the range in which the longest test interval is looked for. A lifetime ends it too."""


class SilRow(NamedTuple):
    """Times are in hours, and rates per hour. A function's row follows those of its subsystems."""

    sif: str
    subsystem: str
    """Empty in the row of the whole function."""
    voting: str
    pfd_avg: float
    pfh: float
    """The mean rate at which an undetected failure takes it down."""
    rrf: float
    sil: int
    """The band of `pfd_avg`, or in high demand of `pfh`. That is no claim about the architecture."""
    spurious_rate: float | None
    shutdown_rate: float
    """The mean rate at which a detected failure defeats the vote, and so shuts the process down."""
    share: float | None
    """A subsystem's part in the sum of its function's subsystems, in the figure that `sil` is the band of."""
    annex_pfd_avg: float | None
    annex_pfh: float | None
    start: float
    end: float
    """The means are from `start` to `end`."""
    target: int | None = None
    """This and the fields up to `time_sil4` are set only in a function's row, and only with a target."""
    dominant: str = ""
    longest_interval: float | None = None
    """The longest proof-test interval, in whole hours and the same for all subsystems, that meets the target."""
    time_sil0: float | None = None
    time_sil1: float | None = None
    time_sil2: float | None = None
    time_sil3: float | None = None
    time_sil4: float | None = None
    model: str = ""
    case: str = ""
    delta: float | None = None
    ratio: float | None = None

    @property
    def time_in_bands(self) -> list[float]:
        """The share of the time that the function spends in each band, from none to 4. It is empty without a target."""
        shares = self.time_sil0, self.time_sil1, self.time_sil2, self.time_sil3, self.time_sil4
        return [share for share in shares if share is not None]


def questions_of(solver: Solver) -> dict[str, "Question"]:
    """The functions that the study asks about."""
    from ftsolve.analysis.safety.means import Question
    from ftsolve.analysis.safety.shapes import INSTEAD, Shapes

    model, functions = solver.model, solver.model.safety_functions
    if not functions:
        columns = "sif, subsystem, voting, lambda_du and test_interval"
        raise ModelError(
            f"this is no sheet of safety functions, with columns such as {columns}; {INSTEAD}", model.place_of("")
        )
    for top in (top for top in solver.subject.tops if top not in functions):
        solver.lacks(Lacking(top, f"the function '{top}' is {{where}}", None), functions)
    names = [name for name in solver.subject.tops or functions if name in functions]
    with solver.run.stage("building"):
        shapes = Shapes(model, solver.run)
        return {
            name: Question(shapes.lanes(name, functions[name]), model.place_of(name)) for name in dict.fromkeys(names)
        }


class SafetyIntegrity(Analysis[list[SilRow]]):
    options = ("sil",)

    def __init__(self, target: int | None = None, demand: str = "low") -> None:
        if demand not in DEMANDS:
            raise ModelError(f"unknown demand '{demand}'; choose from {', '.join(DEMANDS)}")
        self._target, self._is_high = target, demand == "high"
        self._curve = int(self._is_high)
        """The judged curve's position, which is also the power of time that it is divided by."""
        self._limits = PFH_LIMITS if self._is_high else PFD_LIMITS

    def figure(self, row: SilRow) -> float:
        return row.pfh if self._is_high else row.pfd_avg

    def findings(self, solver: Solver) -> Iterator[Finding[list[SilRow]]]:
        from ftsolve.analysis.safety.means import curves_of

        questions, found, searches, uneven = questions_of(solver), {}, {}, []
        hours = HOURS[solver.model.time_unit]
        with solver.run.stage("integrating"):
            for name, curves in zip(questions, curves_of(list(questions.values()), solver.run.budget), strict=True):
                found[name] = self._rows(solver, name, curves)
                uneven += [name] * (not curves.span.is_whole)
                if self._target:
                    lifetime = min(row.get("lifetime", math.inf) for row in curves.columns) * hours
                    own = max(row["test_interval"] for row in curves.columns) * hours
                    searches[name] = _search(own, min(lifetime, LONGEST_INTERVAL), self._limits[self._target - 1])
            for name, interval in self._searched(solver, questions, searches):
                found[name][-1] = found[name][-1]._replace(longest_interval=interval)
        if uneven:
            solver.run.warn(
                f"the tests of {listed(uneven)} do not repeat together within {MAX_TESTS_IN_A_PERIOD:,} tests, so the "
                "means are over a whole number of the longest interval; a lifetime fixes the span"
            )
        self._warn_of_other_bands(solver, [rows[-1] for rows in found.values()])
        return (Finding(solver.model.name, name, "", None, self._is_high, rows) for name, rows in found.items())

    def _rows(self, solver: Solver, name: str, curves: "FunctionCurves") -> list[SilRow]:
        model, rows = solver.model, list[SilRow]()
        hours, subsystems = HOURS[model.time_unit], model.safety_functions[name]

        def row(means: Sequence[float], spurious: float | None, annex: Sequence[float] | None) -> SilRow:
            pfd, pfh = min(means[0], 1.0), means[1] / hours
            return SilRow(
                sif=name,
                subsystem="",
                voting="",
                pfd_avg=pfd,
                pfh=pfh,
                rrf=1 / pfd if pfd else math.inf,
                sil=band_of(pfh if self._is_high else pfd, self._limits),
                spurious_rate=spurious and spurious / hours,
                shutdown_rate=means[2] / hours,
                share=None,
                annex_pfd_avg=annex[0] if annex else None,
                annex_pfh=annex[1] / hours if annex else None,
                start=curves.span.start * hours,
                end=curves.span.end * hours,
                model=model.name,
            )

        pairs = list(zip(subsystems, curves.columns, strict=True))
        spurious = [spurious_rate(*pair) for pair in pairs]
        # The formulas know nothing of a channel or an event that a setting has changed.
        annex = [None if _is_changed(model, one.gate) else by_the_annex(one, values) for one, values in pairs]
        for index, (one, means) in enumerate(zip(subsystems, curves.means(curves.rows).T.tolist(), strict=True)):
            rows.append(row(means, spurious[index], annex[index])._replace(subsystem=one.name, voting=one.voting))
        total = math.fsum(map(self.figure, rows))
        rows = [one._replace(share=self.figure(one) / total if total else None) for one in rows]
        known = [rate for rate in spurious if rate is not None]
        if 0 < len(known) < len(spurious):
            solver.run.warn("a function's spurious_rate leaves out its subsystems that have no lambda_s")
        summed = [math.fsum(each) for each in zip(*filter(None, annex), strict=True)] if all(annex) else None
        whole = row(curves.means(curves.whole).tolist(), math.fsum(known) if known else None, summed)
        if self._target:
            below = [
                1.0,
                *curves.share_below(self._curve, [limit * hours**self._curve for limit in self._limits]),
                0.0,
            ]
            shares = {f"time_sil{band}": max(below[band] - below[band + 1], 0.0) for band in range(5)}
            whole = whole._replace(target=self._target, dominant=max(rows, key=self.figure).subsystem, **shares)  # type: ignore[arg-type]
        return [*rows, whole]

    def _searched(
        self, solver: Solver, questions: dict[str, "Question"], searches: dict[str, Generator[int, float, float | None]]
    ) -> Iterator[tuple[str, float | None]]:
        """Runs the searches of all the functions side by side, so that each step is one evaluation."""
        from ftsolve.analysis.safety.means import curves_of

        hours, asked = HOURS[solver.model.time_unit], {name: next(search) for name, search in searches.items()}
        while asked:
            tried = [questions[name]._replace(interval=interval / hours) for name, interval in asked.items()]
            for name, curves in zip(list(asked), curves_of(tried, solver.run.budget), strict=True):
                try:
                    asked[name] = searches[name].send(curves.means(curves.whole[self._curve]) / hours**self._curve)
                except StopIteration as end:
                    del asked[name]
                    yield name, end.value

    def _warn_of_other_bands(self, solver: Solver, rows: list[SilRow]) -> None:
        pairs = [(row, row.annex_pfh if self._is_high else row.annex_pfd_avg) for row in rows]
        if others := [
            (row, annex) for row, annex in pairs if annex is not None and band_of(annex, self._limits) != row.sil
        ]:
            (row, annex), more = others[0], [row.sif for row, _ in others[1:]]
            solver.run.warn(
                f"'{row.sif}' is in band {row.sil} with {self.figure(row):.4g}, but in band "
                f"{band_of(annex, self._limits)} by the formulas of IEC 61508-6, which give {annex:.4g}"
                + (f"; the bands of {listed(more)} differ too" if more else "")
            )

    def answer(self, findings: Sequence[Finding[list[SilRow]]], scope: Scope) -> Answer:
        measure = "the mean {} of undetected failures" if self._is_high else "the mean {}"
        risks = [
            Risk(one.model, one.top, None, "", self.figure(one.value[-1]), self._is_high, measure) for one in findings
        ]
        return Answer([row for finding in findings for row in finding.value], risks)

    def compared(self, row: SilRow) -> tuple[Hashable, float]:
        return (row.sif, row.subsystem), self.figure(row)


def _is_changed(model: Model, gate: str) -> bool:
    """Whether a setting or a data file has replaced a gate or an event of a row that the annex covers."""
    place = model.place_of(gate)
    names = [f"{gate}{channel}{part}" for channel in ("", ".1", ".2", ".3") for part in ("", ".du", ".dd")]
    return any(name in model.houses or model.places.get(name, place) != place for name in names)


def _search(start: float, longest: float, limit: float) -> Generator[int, float, float | None]:
    """Yields intervals in hours, is sent the figure of each, and returns the longest that is below the limit.

    The figure is nearly a power of the interval, so interpolating the logarithms needs few steps.
    """
    ceiling = max(1, int(longest))
    floor = min(SHORTEST_INTERVAL, ceiling, max(1, int(start)))
    interval, ends = min(max(round(start), floor), ceiling), dict[bool, tuple[int, float]]()
    for step in count():
        figure = yield interval
        meets = bool(figure < limit)
        ends[meets] = interval, math.log(max(figure, 1e-300) / limit)
        if len(ends) == 1:
            if interval == (ceiling if meets else floor):
                return float(interval) if meets else None
            interval = min(4 * interval, ceiling) if meets else max(interval // 4, floor)
            continue
        (short, below), (long, above) = ends[True], ends[False]
        if long - short == 1:
            return float(short)
        share = 0.5 if step > 6 and step % 2 else below / (below - above or 1)
        interval = min(max(int(short * (long / short) ** share) + meets, short + 1), long - 1)
    raise AssertionError
