"""The exact range of one module's probability over a *box*: an interval for each variable's probability.

The probability is linear in each variable, so its extremes lie at corners of the box. If the module is monotone in
every variable that has an interval, those corners are known. Otherwise they are found by branch and bound, with
interval arithmetic on the module's BDD for the bounds.
"""

from typing import NamedTuple

from ftsolve.compile.engines.race import Race
from ftsolve.compile.pipeline import circuit_of, write_part
from ftsolve.kernel.diagrams.enclosure import Enclosure, monotone_directions
from ftsolve.kernel.tape.tape import Tape
from ftsolve.laws.inputs import Ends, FalseTrue
from ftsolve.logic.modules import Module
from ftsolve.logic.polarity import signed_literals
from ftsolve.model import LimitError
from ftsolve.runtime.run import Run

TIE = 1e-13  # a box that cannot beat the best corner by more than rounding is not searched


class Extreme(NamedTuple):
    value: FalseTrue
    corner: dict[int, int]
    """For each variable with an interval, 0 for its lower end and 1 for its upper."""


class RangeSearch:
    """`stopped` is the limit that cut a search short, and `boxes` counts the boxes examined."""

    def __init__(self, module: Module, run: Run) -> None:
        self._module, self._run = module, run
        self._signs = signs_in(module)
        self._tape: Tape | None = None
        self._enclosure: Enclosure | None = None
        self.stopped: LimitError | None = None
        self.boxes = 0

    def extremes(self, box: list[Ends]) -> tuple[Extreme, Extreme]:
        """Returns the least and the greatest probability, or outer bounds if a limit has stopped the run."""
        free = {variable for variable, (low, high) in enumerate(box) if low != high}
        directions = {variable: self._signs[variable] for variable in free if self._signs[variable]}
        if len(directions) == len(free):
            low, high = ({v: int(sign == direction) for v, sign in directions.items()} for direction in (-1, 1))
            return Extreme(self._on_tape(box, low), low), Extreme(self._on_tape(box, high), high)
        if self._enclosure is None:
            self._bdd, self._edge, _ = Race(
                self._module, circuit_of(self._module, self._run), self._module.roots[0], self._run
            ).finish()
            self._enclosure = Enclosure(self._bdd)
        directions |= monotone_directions(self._bdd, self._edge, free - directions.keys())
        self._enclosure.evaluate(box)
        # The search uses the less probable of the module and its negation, whose probability has more digits.
        flip = int(self._enclosure.range_of(self._edge)[0] > 0.5)
        found = []
        for direction in (-1, 1):
            corner = {variable: int(sign == direction) for variable, sign in directions.items()}
            found.append(self._search(self._enclosure, box, free, corner, flip, -direction if flip else direction))
        return found[0], found[1]

    def _on_tape(self, box: list[Ends], corner: dict[int, int]) -> FalseTrue:
        if self._tape is None:
            self._tape = Tape(self._run.budget, len(box))
            [self._outputs] = write_part(self._module, True, self._tape, self._tape.pairs(), self._run)
        q, p = zip(*(ends[corner.get(variable, 0)] for variable, ends in enumerate(box)), strict=True)
        value_q, value_p = self._tape.evaluate(p, q, self._outputs)
        return value_q, value_p

    def _search(
        self,
        enclosure: Enclosure,
        box: list[Ends],
        free: set[int],
        start: dict[int, int],
        flip: int,
        direction: int,
    ) -> Extreme:
        """Maximises direction * P(edge), depth first. `start` has the ends of the variables that are already decided.

        Each waiting box has the bound of the box that it was split from, which serves if the search is stopped.
        """
        edge, side = self._edge ^ flip, int(direction > 0)

        def bound(fixed: dict[int, int]) -> tuple[float, Extreme]:
            enclosure.evaluate([(ends[fixed[v]],) * 2 if v in fixed else ends for v, ends in enumerate(box)])
            edge_p, edge_q = enclosure.range_of(edge)[side], enclosure.range_of(edge ^ 1)[1 - side]
            return direction * edge_p, Extreme((edge_p, edge_q) if flip else (edge_q, edge_p), fixed)

        best = bound(dict.fromkeys(free, side) | start)
        waiting = [(bound(start), start)]
        try:
            while waiting and not self._run.winding_up:
                self.boxes += 1
                fixed = waiting[-1][1]
                upper_bound = bound(fixed)
                children = []
                if upper_bound[0] > best[0] + TIE * abs(best[0]):
                    slopes = {
                        v: sorted(direction * s for s in slope_range)
                        for v, slope_range in enclosure.slopes(edge).items()
                        if v in free
                    }
                    open_slopes = {v: slope_range for v, slope_range in slopes.items() if v not in fixed}
                    greedy = fixed | {v: int(low + high > 0) for v, (low, high) in open_slopes.items()}
                    best = max(best, bound(greedy), key=lambda found: found[0])
                    children = _children(box, fixed, open_slopes, greedy)
                waiting[-1:] = [(upper_bound, child) for child in children]
        except LimitError as error:
            self.stopped = error
            self._run.wind_up()
        return max([best, *(upper_bound for upper_bound, _ in waiting)], key=lambda found: found[0])[1]


def _children(
    box: list[Ends], fixed: dict[int, int], slopes: dict[int, list[float]], greedy: dict[int, int]
) -> list[dict[int, int]]:
    """Returns the boxes to search next, the most promising last.

    It fixes every variable whose slope has one sign in the whole box, or else splits on the one with most effect.
    """
    if monotone := {variable: greedy[variable] for variable, (low, high) in slopes.items() if low >= 0 or high <= 0}:
        return [fixed | monotone]
    if not slopes:
        return []
    variable = max(slopes, key=lambda v: max(-slopes[v][0], slopes[v][1]) * abs(box[v][1][1] - box[v][0][1]))
    return [fixed | {variable: 1 - greedy[variable]}, fixed | {variable: greedy[variable]}]


def signs_in(module: Module) -> list[int]:
    """Returns, for each variable, 1 if it occurs only plain, -1 if only negated, and 0 if both ways or not at all."""
    seen = signed_literals(module.roots, module.arguments)
    return [(2 * variable in seen) - (2 * variable + 1 in seen) for variable in range(len(module.variables))]
