"""Bounds a top's probability under unknown dependence, one module at a time.

The events of a *group* may depend on each other in any way. Different groups, and events in no group, are independent.
Modules are taken from the innermost outwards, and there are three cases:

- Each group that has an event in the module has all its events there. The module is then independent of the rest, and
  stands in its parent as a variable with an interval.
- The module has some events of one group, and nothing else. It stands in its parent as one member of that group.
- Any other module cannot be bounded alone, and is solved as part of its parent.
"""

from collections import Counter
from collections.abc import Mapping
from functools import cached_property

from ftsolve.analysis.bounds.dependence.by_diagram import diagram_extremes, diagram_of
from ftsolve.analysis.bounds.dependence.by_table import StateTable
from ftsolve.analysis.bounds.dependence.frechet import by_probability, frechet_bounds
from ftsolve.analysis.bounds.mixture import Mixture, ends_of
from ftsolve.analysis.bounds.search import RangeSearch, signs_in
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.engines.race import Winner
from ftsolve.compile.pipeline import prepare
from ftsolve.compile.targets import Target
from ftsolve.laws.boxes import Box
from ftsolve.laws.inputs import Ends
from ftsolve.logic.dag import TRUE
from ftsolve.logic.modules import Module, module_of
from ftsolve.runtime import tuning
from ftsolve.runtime.limits import Stop
from ftsolve.runtime.run import Run


class DependentRange:
    """The range of one target. `group_of` has the number of each dependent event's group, by the event's name."""

    def __init__(self, built: BuiltModel, target: Target, group_of: Mapping[str, int], stop: Stop) -> None:
        self._built, self._stop = built, stop
        self._mixture = Mixture(built, target)
        dag, input_of = built.builder.dag, built.builder.input_of
        [self._root], _, decomposition = prepare(dag, [self._mixture.root()], built.run)
        # Modules are keyed by their gate in the DAG, and the logic above them all by 0.
        modules = decomposition.modules | {0: decomposition.top} if self._root > TRUE else {}
        events = [node for module in modules.values() for node in module.variables if node in input_of]
        names = {node: built.inputs[input_of[node]].name for node in events}
        groups = {node: group_of[name] for node, name in names.items() if name in group_of}
        sizes = Counter(groups.values())
        # For each node that depends on something outside it: how many events of each group it contains. Independent
        # variables are counted under None.
        contents: dict[int, Counter[int | None]] = {
            node: Counter([group]) for node, group in groups.items() if sizes[group] > 1
        }
        self._ranges: dict[int, _ModuleRange] = {}
        for key, module in modules.items():
            inside: Counter[int | None] = Counter()
            for node in module.variables:
                inside.update(contents.get(node, [None]))
            if any(group is not None and count < sizes[group] for group, count in inside.items()):
                contents[key] = inside
                if len(inside) > 1:
                    continue
            # The submodules that have no range of their own are written out in this one.
            merged = module_of(dag, [2 * key if key else decomposition.roots[0]], self._ranges.keys())
            members: dict[int | None, list[int]] = {}
            for variable, node in enumerate(merged.variables):
                members.setdefault(next(iter(contents.get(node, [None]))), []).append(variable)
            members.pop(None, None)
            dependent = [variables for variables in members.values() if len(variables) > 1]
            self._ranges[key] = _ModuleRange(merged, dependent, built.run)

    def within(self, box: Box) -> tuple[float, float, bool]:
        """Returns the lower and the upper bound over the box, and whether both are attained."""
        bounds, exact, input_of = [], True, self._built.builder.input_of
        for side in (0, 1):
            total, known = self._mixture.weighed(box, side)
            for key, module_range in self._ranges.items():
                ends = [known.get(node) or ends_of(box, input_of[node]) for node in module_range.variables]
                known[key], attained = module_range.extremes(ends, self._stop)
                exact &= attained
            bounds.append(total * (known[0][side][1] if self._ranges else self._root))
        return bounds[0], bounds[1], exact


class _ModuleRange:
    """The range of one module, by the best method that it can afford. `groups` lists its dependent variables."""

    def __init__(self, module: Module, groups: list[list[int]], run: Run) -> None:
        self._module, self._groups, self._run = module, groups, run
        self.variables = module.variables
        self._dependent = {variable for group in groups for variable in group}
        self._search = RangeSearch(module, run)
        self._table: StateTable | None = None
        self._last: tuple[list[Ends], tuple[Ends, bool]] | None = None

    def extremes(self, box: list[Ends], stop: Stop) -> tuple[Ends, bool]:
        """Returns the range, and whether both ends are attained. After a limit, only Fréchet's bounds are computed."""
        if not self._last or self._last[0] != box:
            is_one_group = [len(group) for group in self._groups] == [len(box)]
            frechet = frechet_bounds(self._module, box)
            # Fréchet's bounds are attained by a single variable, and by a single gate over one group.
            ends, attained = frechet, len(self._module.gates) <= (1 if is_one_group else 0)
            if not attained and not stop.error:
                with stop.catching():
                    ends, attained = self._solved(box) or (frechet, False)
            if not attained:
                ends = max(ends[0], frechet[0], key=by_probability), min(ends[1], frechet[1], key=by_probability)
            self._last = box, (ends, attained)
        return self._last[1]

    def _solved(self, box: list[Ends]) -> tuple[Ends, bool] | None:
        """Like `extremes`, but without Fréchet's bounds. Returns None if the module is too large for any method."""
        if not self._groups:
            low, high = self._search.extremes(box)
            if self._search.stopped:
                raise self._search.stopped
            return (low.value, high.value), True
        signs, dependent = signs_in(self._module), self._dependent
        # An independent variable with an interval may have its extreme at either end if it occurs with both signs. So
        # it is treated as a group of one.
        mixed = [[v] for v, (low, high) in enumerate(box) if v not in dependent and low != high and not signs[v]]
        if len(dependent) + len(mixed) <= tuning.DEPENDENCE_TABLE_MAX_VARIABLES:
            self._table = self._table or StateTable(self._module, signs, self._run)
            return self._table.extremes(box, self._groups + mixed)
        if self._diagram is None:
            return None
        ends, attained = diagram_extremes(self._diagram, len(dependent), box, self._run)
        return ends, attained and len(self._groups) == 1 and not mixed

    @cached_property
    def _diagram(self) -> Winner | None:
        return diagram_of(self._module, self._dependent, self._run)
