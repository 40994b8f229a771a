"""The classical figure beside the exact one, and what each of its approximations contributes."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from ftsolve.analysis.audit.process_flags import with_flags, with_true_houses
from ftsolve.analysis.cutsets.listing import PATIENT_WORK
from ftsolve.analysis.methods.approximations import APPROXIMATIONS
from ftsolve.analysis.methods.conditionals import of_events
from ftsolve.analysis.methods.cutset_families import Cutsets, CutsetSolver, Filters, solvers_of
from ftsolve.analysis.plant.frequency import ModelPart, at_each_instant, each, items_of
from ftsolve.analysis.totals import name_of_total, ratio, without_idle_rows
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.compiled import Compiled, compile_targets
from ftsolve.compile.targets import Target, Targets
from ftsolve.laws.inputs import Point
from ftsolve.model import Model, ModelError
from ftsolve.runtime.options import Options
from ftsolve.runtime.run import Run

SUCCESSES = ("delete", "ignore")
RANKED = 20
MOVERS = 3


class Move(NamedTuple):
    """An event's rank by CIF, and by its share of the classical cutsets (None where it is in none)."""

    event: str
    exact: int
    classical: int | None


class AuditRow(NamedTuple):
    """`ratio` is classical / exact, and the product of the three factors. A factor that is out of reach is None."""

    model: str
    top: str
    exact: float
    classical: float
    ratio: float | None
    cutoff_factor: float | None
    approximation_factor: float | None
    successes_factor: float | None
    cutsets: int
    moves: list[Move]
    initiator: str
    time: float | None


class Classical(NamedTuple):
    cutoff: float | None
    method: str
    successes: str


class AuditFigures(NamedTuple):
    """The steps from the exact figure to the classical one. From `exact` on, all add up over a plant's files."""

    top: str
    initiator: str
    time: float | None
    exact: float
    without_successes: float
    whole_plain: float | None
    """From all the cutsets of that."""
    whole_used: float | None
    """From those that the success branches leave."""
    classical: float
    cutsets: int
    exact_scores: Counter[str]
    classical_scores: Counter[str]
    untouched: int
    """How many of the parts have no cutset that a success branch changes."""
    parts: int = 1


def audit(
    model: Model,
    tops: Sequence[str] = (),
    *,
    times: Sequence[float] = (),
    cutoff: float | None = None,
    method: str = "mcub",
    successes: str = "delete",
    options: Options | None = None,
) -> list[AuditRow]:
    """A row for each top; by default each sequence, if the model has any. Figures with an initiator are frequencies.

    The classical figure is `method` (`mcub` or `rare-event`) over the minimal cutsets not below `cutoff` (by default
    the file's own). Success branches either `delete` the cutsets that contradict them, or are left out (`ignore`).
    It follows SAPHIRE's process flags, where the model has them.
    """
    how = Classical(cutoff, method, successes)

    def choose(built: BuiltModel, finder: Targets) -> list[Target]:
        if not tops and model.sequences:
            return [target for one in built.model.sequences for target in finder.of_sequences(one.name, [one])]
        names = dict.fromkeys(target.top for target in built.targets(tops))
        return [one for name in names for whole in finder.named(name) for one in whole.summable()]

    rows = [_row(model.name, figures) for figures in _audited(model, choose, times, how, options)]
    return without_idle_rows(rows, lambda row: row.exact)


def total_audit(
    models: Iterable[Model],
    tops: Sequence[str] = (),
    *,
    times: Sequence[float] = (),
    cutoff: float | None = None,
    method: str = "mcub",
    successes: str = "delete",
    options: Options | None = None,
) -> list[AuditRow]:
    """The same for the frequency that `total_probability` gives. The classical figure adds up sequence by sequence."""
    how = Classical(cutoff, method, successes)
    return total_rows([part for model in each(models) for part in audit_part(model, tops, times, how, options)], tops)


def audit_part(
    model: Model, tops: Sequence[str], times: Sequence[float], how: Classical, options: Options | None
) -> list[ModelPart[AuditFigures]]:
    outcomes: set[str] = set()

    def choose(_: BuiltModel, finder: Targets) -> list[Target]:
        outcomes.update(finder.outcomes())
        whole = finder.plant_share(tops)
        return [whole] if whole else []

    return [ModelPart(outcomes, list(_audited(model, choose, list(dict.fromkeys(times)), how, options)))]


def total_rows(parts: Sequence[ModelPart[AuditFigures]], tops: Sequence[str]) -> list[AuditRow]:
    def summed(values: Sequence[Any]) -> Any:
        if isinstance(values[0], Counter):
            whole: Counter[str] = Counter()
            for scores in values:
                whole.update(scores)
            return whole
        return None if None in values else sum(values) if isinstance(values[0], int) else math.fsum(values)

    return [
        _row("total", AuditFigures(name_of_total(tops), "", time, *map(summed, list(zip(*found, strict=True))[3:])))
        for time, found in at_each_instant(items_of(parts, tops))
    ]


def _audited(
    model: Model,
    choose: Callable[[BuiltModel, Targets], list[Target]],
    times: Sequence[float],
    how: Classical,
    options: Options | None,
) -> Iterator[AuditFigures]:
    if how.method not in APPROXIMATIONS or how.successes not in SUCCESSES:
        raise ModelError(
            f"the method is one of {', '.join(APPROXIMATIONS)}; successes is one of {', '.join(SUCCESSES)}"
        )
    delete, run = how.successes == "delete", Run(options)
    model = with_true_houses(model)
    built = BuiltModel(model, run, folded=(0.0,))
    targets = choose(built, built.finder)
    built.require_data(targets)

    def by_top(one: BuiltModel, successes: bool) -> dict[tuple[str, str], Target]:
        chosen = choose(one, Targets(one.builder, run, ignore_successes=not successes))
        return {(target.top, target.initiator): target for target in chosen}

    failures, flagged = by_top(built, False), None
    if (seen := with_flags(model, delete)) is not model:
        flagged = (other := BuiltModel(seen, run, folded=(0.0,))), by_top(other, delete)
    cutoff = (model.cutoff or 0.0) if how.cutoff is None else how.cutoff
    for one in targets:
        key = one.top, one.initiator
        part, [target, failing] = built.alone(one, failures[key])
        classical = flagged and flagged[0].alone(flagged[1][key])
        yield from _Auditor(part, cutoff, how.method, delete).figures(target, failing, classical, times)


def _row(model: str, found: AuditFigures) -> AuditRow:
    dropping = _ratio(found.without_successes, found.exact)
    deleting = 1.0 if found.untouched == found.parts else _ratio(found.whole_used, found.whole_plain)
    return AuditRow(
        *(model, found.top, found.exact, found.classical, _ratio(found.classical, found.exact)),
        cutoff_factor=_ratio(found.classical, found.whole_used),
        approximation_factor=_ratio(found.whole_plain, found.without_successes),
        successes_factor=None if dropping is None or deleting is None else dropping * deleting,
        cutsets=found.cutsets,
        moves=_moves(found.exact_scores, found.classical_scores),
        initiator=found.initiator,
        time=found.time,
    )


class _Auditor(NamedTuple):
    built: BuiltModel
    cutoff: float
    method: str
    delete: bool

    def figures(
        self, target: Target, failures: Target, flagged: tuple[BuiltModel, list[Target]] | None, times: Sequence[float]
    ) -> Iterator[AuditFigures]:
        """From the exact value, step by step: drop the successes, go to cutsets, delete some, apply the cutoff.

        `flagged` is the target under its process flags.
        """
        built = self.built
        points = list(built.data.points(built.inputs_of([target, failures]), times))
        compiled = compile_targets(built, [target, failures])
        differs = [term.literal for term in target.terms] != [term.literal for term in failures.terms]
        numeric = any(term.numeric for term in target.terms)
        untouched = not flagged and not (self.delete and (differs or numeric))
        classical_built, [classical] = flagged or (built, [target])
        own_points = (
            list(classical_built.data.points(classical_built.inputs_of([classical]), times)) if flagged else points
        )
        own_points = own_points if len(own_points) == len(points) else own_points[:1] * len(points)
        plain = self._sums(built, failures, points, untouched)
        used = plain if untouched else self._sums(classical_built, classical, own_points, True)
        for point, before, after in zip(points, plain, used, strict=True):
            exact, without_successes = compiled.values_at(point)
            scores = self._scores(compiled, point, target)
            yield AuditFigures(
                *(target.top, target.initiator, point.time, exact, without_successes),
                *(before.whole, after.whole, math.fsum(after.kept), sum(after.counts)),
                exact_scores=scores,
                classical_scores=Counter({name: score for name, score in after.scores.items() if name in scores}),
                untouched=int(untouched),
            )

    def _sums(self, built: BuiltModel, target: Target, points: Sequence[Point], cut: bool) -> list["_Sums"]:
        """Summand by summand, as classical tools add up sequences; so only one's cutsets are in memory at a time."""
        found = [_Sums([], [], [], Counter()) for _ in points]
        for term in target.terms:
            [solver] = solvers_of(built, Target(target.top, (term,)))
            for point, sums in zip(points, found, strict=True):
                sums.uncut.append(self._uncut(solver, point))
                if cut:
                    family = solver.cutsets(point, Filters(self.cutoff))
                    sums.kept.append(self._figure(family))
                    sums.counts.append(sum(family.counts))
                    totals = zip(family.labels(), family.family.totals_by_level(family.values), strict=True)
                    for name, total in ((name, total) for name, total in totals if total):
                        sums.scores.update({name: family.unit * total})
        return found

    def _figure(self, family: Cutsets) -> float:
        return family.unit * APPROXIMATIONS[self.method](family)

    def _uncut(self, solver: CutsetSolver, point: Point) -> float | None:
        if self.cutoff and not solver.implicants.within_reach(PATIENT_WORK):
            self.built.run.warn("some tops have too many cutsets to build them all, so their factors are left empty")
            return None
        return self._figure(solver.cutsets(point, Filters()))

    def _scores(self, compiled: Compiled, point: Point, target: Target) -> Counter[str]:
        built = self.built
        inputs = [i for i in built.builder.inputs_below([term.literal for term in target.terms]) if point.q[i]]
        scores: Counter[str] = Counter()
        for index, found in zip(inputs, of_events(built, compiled, point, inputs)[1], strict=True):
            scores.update({built.inputs[index].name: found.critical or 0.0})
        return scores


class _Sums(NamedTuple):
    """Each summand's figure without the cutoff and with it, and its count; and each event's share of them all."""

    uncut: list[float | None]
    kept: list[float]
    counts: list[int]
    scores: Counter[str]

    @property
    def whole(self) -> float | None:
        return None if None in self.uncut else math.fsum(one or 0.0 for one in self.uncut)


def _moves(exact: Counter[str], classical: Counter[str]) -> list[Move]:
    exact_ranks, classical_ranks = _ranks(exact), _ranks(classical)
    moves = [Move(name, rank, classical_ranks.get(name)) for name, rank in exact_ranks.items()]
    absent = len(classical_ranks) + 1
    moves = [move for move in moves if min(move.exact, move.classical or RANKED + 1) <= RANKED]
    moves = [move for move in moves if move.exact != move.classical and (move.classical or exact[move.event] > 0)]
    return sorted(moves, key=lambda move: (-abs(move.exact - (move.classical or absent)), move.event))[:MOVERS]


def _ranks(scores: Counter[str]) -> dict[str, int]:
    """Events that tie to nine digits share a rank."""
    ranks: dict[str, int] = {}
    previous, rank = math.inf, 0
    for position, (name, score) in enumerate(scores.most_common(), 1):
        rank = rank if math.isclose(score, previous, rel_tol=1e-9) else position
        ranks[name], previous = rank, score
    return ranks


def _ratio(above: float | None, below: float | None) -> float | None:
    return None if above is None or below is None else ratio(above, below)
