"""The classical figure beside the exact one, and what each of its approximations contributes."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from ftsolve.analysis.audit.process_flags import with_flags, with_true_houses
from ftsolve.analysis.cutsets.listing import PATIENT_WORK
from ftsolve.analysis.methods.approximations import APPROXIMATIONS
from ftsolve.analysis.methods.conditionals import of_events
from ftsolve.analysis.methods.cutset_families import Cutsets, Filters, solvers_of
from ftsolve.analysis.methods.figure import ratio, sum_or_none
from ftsolve.analysis.study.analysis import Analysis, Answer
from ftsolve.analysis.study.findings import Finding, without_idle_rows
from ftsolve.analysis.study.risks import Risk
from ftsolve.analysis.study.solver import Fit, Scope, Solver
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.compiled import Compiled, compile_targets
from ftsolve.compile.targets import Target, Targets
from ftsolve.laws.inputs import Point
from ftsolve.model import ModelError

SUCCESSES = ("delete", "ignore")
RANKED = 20
"""The column `moves` considers the events that reach this rank in either ranking."""
MOVERS = 3
"""The column `moves` names at most this many events."""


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
    case: str = ""


class Steps(NamedTuple):
    """From the exact figure to the classical one: drop the successes, go to cutsets, delete some, apply the cutoff."""

    exact: float
    without_successes: float
    all_cutsets: float | None
    """The approximation over all the cutsets of that. None if they are out of reach."""
    after_deleting: float | None
    """The approximation over the cutsets that the success branches leave."""
    classical: float
    cutsets: int
    exact_scores: Counter[str]
    """What events are ranked by: the numerator of the CIF, and below, the sum of the cutsets that hold the event."""
    classical_scores: Counter[str]
    deletes: bool
    """False if no success branch or process flag bears on the cutsets."""


class _CutsetSums(NamedTuple):
    without_cutoff: float | None
    above_cutoff: float
    cutsets: int
    scores: Counter[str]


class Audit(Analysis[Steps]):
    """It has a cutoff and a method of its own, for the classical side. The other side is always exact."""

    options = ("audit",)

    def __init__(self, cutoff: float | None, method: str, successes: str) -> None:
        if method not in APPROXIMATIONS or successes not in SUCCESSES:
            raise ModelError(
                f"the method is one of {', '.join(APPROXIMATIONS)}; successes is one of {', '.join(SUCCESSES)}"
            )
        self._cutoff, self._method, self._deletes = cutoff, method, successes == "delete"

    def findings(self, solver: Solver) -> Iterator[Finding[Steps]]:
        if solver.model.dynamics:
            message = "`audit` retraces how other tools approximate static trees, and this model is dynamic"
            raise ModelError(message, solver.run.place)
        model = with_true_houses(solver.model)
        whole = BuiltModel(model, solver.run, folded=(0.0,))
        if solver.subject.total:
            solver.require_outcomes(whole)
        targets = _targets(solver, whole, successes=True)
        whole.require_data(list(targets.values()))
        failures = _targets(solver, whole, successes=False)
        with_own_events = with_flags(model, self._deletes)
        flagged = None if with_own_events is model else BuiltModel(with_own_events, solver.run, folded=(0.0,))
        flagged_targets = _targets(solver, flagged, self._deletes) if flagged else {}
        for key, target in targets.items():
            built, both = whole.alone(target, failures[key])
            compiled, classical = compile_targets(built, both), flagged.alone(flagged_targets[key]) if flagged else None
            measure = partial(self._steps, built, both, compiled, classical)
            yield from solver.over_points(built, both[0], built.inputs_of(both), measure, _mean, Fit(compiled))

    def add(self, values: Sequence[Steps]) -> Steps:
        return _mean([1.0] * len(values), values)._replace(cutsets=sum(steps.cutsets for steps in values))

    def answer(self, findings: Sequence[Finding[Steps]], scope: Scope) -> Answer:
        findings = without_idle_rows(findings, lambda finding: finding.value.exact)
        measure = "the exact mean {}" if scope.points.average else "the exact {}"
        risks = [
            Risk(model, top, time, initiator, steps.exact, is_frequency, measure)
            for model, top, initiator, time, is_frequency, steps in findings
        ]
        return Answer(list(map(_row, findings)), risks)

    def _steps(
        self,
        built: BuiltModel,
        targets: Sequence[Target],
        compiled: Compiled,
        flagged: tuple[BuiltModel, list[Target]] | None,
        times: Sequence[float],
    ) -> list[Steps]:
        """The `targets` are a top with and without its success branches. `flagged` is it under its process flags."""
        target, failures = targets
        points = list(built.data.points(built.inputs_of(targets), times))
        differs = [term.literal for term in target.terms] != [term.literal for term in failures.terms]
        deletes = bool(flagged) or self._deletes and (differs or any(term.numeric for term in target.terms))
        before = after = self._sums(built, failures, points, with_cutoff=not deletes)
        if flagged:
            other, [classical] = flagged
            own = list(other.data.points(other.inputs_of([classical]), times))
            after = self._sums(other, classical, own if len(own) == len(points) else own[:1] * len(points), True)
        elif deletes:
            after = self._sums(built, target, points, with_cutoff=True)
        found = []
        for point, plain, used in zip(points, before, after, strict=True):
            scores = _exact_scores(built, compiled, point, target)
            shares = Counter({name: share for name, share in used.scores.items() if name in scores})
            found.append(Steps._make((*compiled.values_at(point), plain[0], *used[:3], scores, shares, deletes)))
        return found

    def _sums(self, built: BuiltModel, target: Target, points: Sequence[Point], with_cutoff: bool) -> list[_CutsetSums]:
        """Classical tools add up sequence by sequence. That also keeps only one sequence's cutsets in memory."""
        cutoff = (built.model.cutoff or 0.0) if self._cutoff is None else self._cutoff
        uncut: list[list[float | None]] = [[] for _ in points]
        kept: list[list[float]] = [[] for _ in points]
        counts, scores = [0] * len(points), [Counter[str]() for _ in points]
        for term in target.terms:
            [solver] = solvers_of(built, Target(target.top, (term,)))
            if not (is_in_reach := not cutoff or solver.implicants.within_reach(PATIENT_WORK)):
                built.run.warn("some tops have too many cutsets to build them all, so their factors are left empty")
            for i, point in enumerate(points):
                uncut[i].append(self._figure(solver.cutsets(point, Filters())) if is_in_reach else None)
                if with_cutoff:
                    cutsets = solver.cutsets(point, Filters(cutoff))
                    kept[i].append(self._figure(cutsets))
                    counts[i] += sum(cutsets.counts)
                    totals = zip(cutsets.labels(), cutsets.family.totals_by_level(cutsets.values), strict=True)
                    for name, total in ((name, total) for name, total in totals if total):
                        scores[i].update({name: cutsets.unit * total})
        return list(map(_CutsetSums, map(sum_or_none, uncut), map(math.fsum, kept), counts, scores))

    def _figure(self, cutsets: Cutsets) -> float:
        return cutsets.unit * APPROXIMATIONS[self._method](cutsets)


def _targets(solver: Solver, built: BuiltModel, successes: bool) -> dict[tuple[str, str], Target]:
    """Returns the targets by top and initiator. The default tops are the sequences, where there are any."""
    finder, tops = Targets(built.builder, built.run, ignore_successes=not successes), solver.subject.tops
    if solver.subject.total:
        targets = list(filter(None, [finder.plant_share(tops)]))
    elif built.model.sequences and not tops:
        targets = [target for each in built.model.sequences for target in finder.of_sequences(each.name, [each])]
    else:
        names = dict.fromkeys(target.top for target in built.targets(tops))
        targets = [target for name in names for whole in finder.named(name) for target in whole.summable()]
    return {(target.top, target.initiator): target for target in targets}


def _exact_scores(built: BuiltModel, compiled: Compiled, point: Point, target: Target) -> Counter[str]:
    inputs = [i for i in built.builder.inputs_below([term.literal for term in target.terms]) if point.q[i]]
    scores: Counter[str] = Counter()
    for index, found in zip(inputs, of_events(built, compiled, point, inputs)[1], strict=True):
        scores.update({built.inputs[index].name: found.critical or 0.0})
    return scores


def _mean(weights: Sequence[float], values: Sequence[Steps]) -> Steps:
    """The count of cutsets is the greatest of any instant."""
    *figures, counts, exact, classical, deletes = zip(*values, strict=True)
    scores = Counter[str](), Counter[str]()
    for whole, each in zip(scores, (exact, classical), strict=True):
        for weight, own in zip(weights, each, strict=True):
            whole.update({name: weight * score for name, score in own.items()})
    return Steps._make((*(sum_or_none(figure, weights) for figure in figures), max(counts), *scores, any(deletes)))


def _row(finding: Finding[Steps]) -> AuditRow:
    model, top, initiator, time, _, steps = finding
    dropping = ratio(steps.without_successes, steps.exact)
    deleting = _ratio(steps.after_deleting, steps.all_cutsets) if steps.deletes else 1.0
    return AuditRow(
        *(model, top, steps.exact, steps.classical, ratio(steps.classical, steps.exact)),
        cutoff_factor=_ratio(steps.classical, steps.after_deleting),
        approximation_factor=_ratio(steps.all_cutsets, steps.without_successes),
        successes_factor=None if deleting is None else dropping * deleting,
        cutsets=steps.cutsets,
        moves=_moves(steps.exact_scores, steps.classical_scores),
        initiator=initiator,
        time=time,
    )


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
