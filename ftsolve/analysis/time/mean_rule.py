"""Instants and weights that turn any analysis at an instant into its mean over a span."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss

from ftsolve.analysis.time.curves import Curves
from ftsolve.analysis.time.pieces import Cutter
from ftsolve.analysis.time.quadrature import settled_panels, spread
from ftsolve.analysis.time.span import span_of
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.compiled import Compiled
from ftsolve.kernel.tape.tape import Tape
from ftsolve.laws.data import MAX_TIMES
from ftsolve.laws.domains import Numbers
from ftsolve.laws.program import LawProgram
from ftsolve.logic.failure_counts import follows_causes
from ftsolve.model import ModelError, Place

# Each panel is four times as long as the last, so a decay of any speed after a test is integrated to about 1e-7.
# That lets the rule serve trials whose rates are far from those that it was fitted to.
GRADED_CUTS = np.append(0, 4.0 ** np.arange(-6, 1))
GAUSS_POINTS = 8


class MeanRule(NamedTuple):
    instants: list[float]
    """No instant lies at a jump or at time 0, where a condition may be impossible."""
    weights: list[float]


def mean_rule(
    built: BuiltModel, compiled: Compiled | None, inputs: Sequence[int], times: Sequence[float], conditionals: bool
) -> MeanRule:
    """Fitted to the compiled values; with `conditionals`, to those given each event as well.

    Without a tape it is fitted to the inputs and to their fourth powers, which bend as much as a cutset does.
    """
    program = built.data.program(inputs)
    compiled = compiled or _powers(built, [index for index in inputs if built.data.depends_on_time([index])])
    given = [(output, sorted(compiled.covered)) for output in compiled.values if conditionals]
    curves = Curves(program, compiled, compiled.values, given)
    kept, count = [], 0
    for panels, _, _ in settled_panels(curves, smooth_pieces(built, program, inputs, times), GRADED_CUTS):
        kept.append(panels)
        if (count := count + GAUSS_POINTS * panels.shape[1]) > MAX_TIMES:
            message = f"the mean needs more than the limit of {MAX_TIMES:,} instants; take a span with fewer tests"
            raise ModelError(message, Place("--time"))
    starts, ends = np.hstack(kept)
    nodes, node_weights = leggauss(GAUSS_POINTS)
    weights = np.outer(ends - starts, node_weights).ravel()
    return MeanRule(spread(starts, ends, (nodes + 1) / 2).ravel().tolist(), (weights / weights.sum()).tolist())


def smooth_pieces(built: BuiltModel, program: LawProgram, inputs: Sequence[int], times: Sequence[float]) -> Numbers:
    """The starts and ends of the stretches of the span in which no law jumps or bends."""
    names = {index: built.inputs[index].name for index in inputs}
    # The counts that stand for a large common-cause group jump only where its causes do.
    own = [index for index, name in names.items() if not follows_causes(name)]
    program = program if len(own) == len(inputs) else built.data.program(own)
    cutter = Cutter(program, built.run, *span_of(built.data, inputs, times))
    cutter.warn_of_short_span()
    return cutter.pieces()


def _powers(built: BuiltModel, inputs: Sequence[int]) -> Compiled:
    tape, outputs = Tape(built.run.budget, len(built.inputs)), []
    for _, p in map(tape.pair, inputs):
        square = tape.product(p, p)
        outputs += [p, tape.product(square, square)]
    return Compiled(tape, outputs, outputs, set())
