"""Reduces a root that may be too hard to solve exactly.

Every module that the exact engines can solve becomes a single variable. What is left is the *core*, for which another
method gives bounds or an estimate.
"""

from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from ftsolve.compile.built import BuiltModel
from ftsolve.compile.engines.turns import OutOfReach, Pairs
from ftsolve.compile.pipeline import prepare, write_part
from ftsolve.kernel.tape.tape import Tape
from ftsolve.laws.inputs import Point
from ftsolve.logic.dag import TRUE
from ftsolve.logic.modules import Module, module_of
from ftsolve.runtime.limits import Stop

EXACT_EFFORT = 1 << 25
"""The work that `--method auto` allows the exact engines for one module. It takes some seconds."""
QUICK_EFFORT = 1 << 21
"""The work that the other methods allow them, and the least that `auto` comes down to."""


class Core(NamedTuple):
    """At one point, the root's probability is offset + scale * P(logic). Neither number is negative."""

    logic: Module
    p: list[float]
    q: list[float]
    offset: float = 0.0
    scale: float = 1.0


class CoreSum(NamedTuple):
    """A value of the form known + the sum of scale * P(logic) over the cores. The cores' own offsets are 0."""

    known: float
    cores: list[Core]


def sum_of(parts: Iterable[tuple[float, Core | float]]) -> CoreSum:
    """Adds up roots. Each is given as its weight, and its core or exact probability."""
    known, cores = 0.0, []
    for weight, part in parts:
        known += weight * (part.offset if isinstance(part, Core) else part)
        if isinstance(part, Core) and weight:
            cores.append(part._replace(offset=0.0, scale=weight * part.scale))
    return CoreSum(known, cores)


class Reduced:
    """A root as a tape for its solved modules, and the `logic` of its core, which is None if all was solved.

    `effort` is the work that the exact engines get for a module. `keep_largest` makes the largest module the core
    without trying it. Once a limit has stopped the engines, all the rest
    goes into the core.
    """

    def __init__(self, built: BuiltModel, root: int, effort: float, stop: Stop, keep_largest: bool = False) -> None:
        self._run, dag, input_of = built.run, built.builder.dag, built.builder.input_of
        self._inputs = len(built.inputs)
        self.tape = Tape(self._run.budget, self._inputs + 1)  # The last input stands for the core.
        self.logic: Module | None = None
        self.pairs: Pairs = []
        """The tape nodes (q, p) of each of the core's variables."""
        self._stop = stop
        [self._output], _, parts = prepare(dag, [root], self._run)
        if self._output <= TRUE:
            return
        largest = parts.largest() if keep_largest and parts.largest().gates else None
        pairs: dict[int, tuple[int, int]] = {}
        inexact: set[int] = set()
        core = None
        with self._run.stage("compiling"):
            for key, part in (parts.modules | {0: parts.top}).items():
                pairs.update({node: self.tape.pair(input_of[node]) for node in part.variables if node in input_of})
                cores = len(inexact.intersection(part.variables))
                solved = None
                # The tape has one input for the core, so a module with two unsolved parts must join the core.
                if part is not largest and cores < 2:
                    solved = self._solved(part, key > 0, [pairs[node] for node in part.variables], effort)
                if solved is None:
                    core = 2 * key if key else parts.roots[0]
                if solved is None or cores:
                    inexact.add(key)
                pairs[key] = solved or self.tape.pair(self._inputs)
        self._output = pairs[0][1]
        if core is not None:
            self.logic = module_of(dag, [core], parts.modules.keys() - inexact)
            self.pairs = [pairs[node] for node in self.logic.variables]

    def at(self, point: Point) -> Core | float:
        """Returns the core at this point, or the exact probability if there is no core or it makes no difference."""
        without, *values = self._values(point, 0.0, [self._output, *(node for pair in self.pairs for node in pair)])
        if self.logic is None:
            return without
        [with_it] = self._values(point, 1.0, [self._output])
        if with_it == without:
            return without
        logic = self.logic._replace(roots=[self.logic.roots[0] ^ (with_it < without)])
        return Core(logic, values[1::2], values[::2], min(with_it, without), abs(with_it - without))

    def _values(self, point: Point, core: float, outputs: list[int]) -> list[float]:
        p, q = [*point.p[: self._inputs], core], [*point.q[: self._inputs], 1 - core]
        return self.tape.evaluate(p, q, outputs)

    def _solved(self, part: Module, both: bool, pairs: Pairs, effort: float) -> tuple[int, int] | None:
        """Returns the module's tape nodes, or None if it is out of reach or a limit has been hit."""
        if not self._stop.error or len(part.gates) <= 1:
            with self._stop.catching(memory=False), suppress(OutOfReach):
                return write_part(part, both, self.tape, pairs, self._run, effort)[0]
        return None
