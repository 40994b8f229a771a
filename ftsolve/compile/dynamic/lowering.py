"""Turns a dynamic model into a static one, in which each dynamic module is a law.

A module is as small as the order of failures allows. What the static gates use of it are its *outputs*. One output
becomes an event. Several become a decision tree of independent events, each the chance of one output given those before
it. So the tape conditions on whatever modules and static gates share, and nothing is lost.

An analysis that looks at single events needs modules with one output. A module then grows up to a gate that alone sees
all of it.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import count

from ftsolve.compile.dynamic.graph import ALWAYS, Graph, Key, components, post_order, reversed_links
from ftsolve.compile.dynamic.module import DynamicModule, HiddenLaw, Lowered, ModuleLaw, Solutions
from ftsolve.compile.dynamic.triggers import write_as_gates
from ftsolve.laws.registry import OwnFunction
from ftsolve.logic.structure import Structure
from ftsolve.model import TIME, Call, Connective, Formula, Model, ModelError, names_in, usage
from ftsolve.model.dynamics import DYNAMIC_OPERATORS, DynamicRefusal, Dynamics, negates
from ftsolve.model.errors import listed
from ftsolve.runtime import tuning
from ftsolve.runtime.run import Run

MAX_OUTPUTS = 64


def lower(written: Model, model: Model, tops: Sequence[str], joint: bool, run: Run) -> tuple[Model, Lowered]:
    """`model` is the `written` one with its common causes expanded. With `joint`, a module may have many outputs."""
    with run.stage("finding dynamic modules") as facts:
        lowering = _Lowering(written, model, tops, run)
        lowered = lowering.finish(joint and not model.substitutions)
        facts.append(f"{len({law.module for law in lowered.laws.values()}):,} modules")
    return lowering.model, lowered


class _Lowering:
    def __init__(self, written: Model, model: Model, tops: Sequence[str], run: Run) -> None:
        dynamics = model.dynamics or Dynamics()
        Structure(model)
        for name in (name for name in (*dynamics.dormancies, *dynamics.repairs) if name in model.gates):
            if dynamics.dormancies.get(name, 1.0) != 1.0 or name in dynamics.repairs:
                what = "a gate" if name in written.gates else "in a common-cause group, which `fdep` can replace"
                raise ModelError(f"'{name}' has a dormancy or a repair rate, but is {what}", model.place_of(name))
        self.model = model = replace(usage.copy_of(model), dynamics=None)
        self._run, self._taken = run, usage.defined_names(model).union(usage.used_names(written))
        self._like: Solutions = {}
        model.tops = written.tops or usage.roots(written) or [sequence.name for sequence in model.sequences]
        asked = [name for top in tops or model.tops for name in (top, top.rpartition("@")[0]) if name in self._taken]
        in_trees = list(usage.used_names(Model("", sequences=model.sequences)))
        in_rules = usage.used_names(Model("", substitutions=model.substitutions))
        self._roots = list(dict.fromkeys([*asked, *(() if tops and len(asked) >= len(tops) else in_trees), *in_rules]))
        for gate, formula in list(model.gates.items()):
            model.gates[gate] = self._hoisted(gate, formula)
        self._graph = Graph(model, dynamics, [*model.tops, *in_trees], run)
        dependents = {name for dependency in dynamics.dependencies for name in dependency.dependents}
        for name in in_rules:
            if name not in model.gates and (name in dependents or name in self._graph.ordered):
                message = f"a rule uses '{name}', but rules work on cutsets, and that event's failure is dynamic"
                raise ModelError(message, model.place_of(name))
        write_as_gates(model, dynamics, self._graph.ordered, self._fresh)
        self._inside = set(self._graph.ordered)

    def _fresh(self, wanted: str) -> str:
        name = next(name for n in count(1) if (name := f"{wanted} {n}" if n > 1 else wanted) not in self._taken)
        self._taken.add(name)
        return name

    def _new_gate(self, beside: str, formula: Formula) -> str:
        name = self._fresh(f"{beside}/{formula.operator if isinstance(formula, Connective) else formula}")
        self.model.gates[name], self.model.places[name] = formula, self.model.place_of(beside)
        return name

    def _hoisted(self, gate: str, formula: Formula) -> Formula:
        """Gives a name to each dynamic operator within the formula, and to each argument of one."""
        if not isinstance(formula, Connective):
            return formula
        arguments = [self._hoisted(gate, argument) for argument in formula.arguments]
        for index, argument in enumerate(arguments):
            is_dynamic = isinstance(argument, Connective) and argument.operator in DYNAMIC_OPERATORS
            if is_dynamic or formula.operator in DYNAMIC_OPERATORS and not isinstance(argument, str):
                arguments[index] = self._new_gate(gate, argument)
        return formula._replace(arguments=tuple(arguments))

    def finish(self, joint: bool) -> Lowered:
        while (trees := self._trees(joint)) is None:
            self._run.budget.check()
        model, lowered = self.model, Lowered({}, set(self._inside))
        for outputs, keys in self._groups():
            lowered.hidden.difference_update(outputs if self._is_dynamic(keys) else keys)
        for name in lowered.hidden:
            message = f"'{name}' lies inside a dynamic module, which this analysis takes as a whole"
            law = OwnFunction("a dynamic module", name, HiddenLaw(DynamicRefusal(message, model.place_of(name))))
            self._remove(name)
            model.events[name] = Call(law, (TIME,))
        for module, outcomes in trees:
            self._write_tree(module, outcomes, lowered.laws)
        return lowered

    def _remove(self, name: str) -> None:
        for table in (self.model.gates, self.model.events, self.model.houses, self.model.process_flags):
            table.pop(name, None)

    def _static_gates(self) -> dict[str, list[str]]:
        """Returns the gates between the roots and the modules, children first, with the names that each uses."""
        gates, houses = self.model.gates, self.model.houses
        below = {gate: list(names_in(gates[gate])) for gate in gates if gate not in self._inside and gate not in houses}
        return {gate: below[gate] for gate in post_order(self._roots, below) if gate in below}

    def _groups(self) -> list[tuple[list[str], list[Key]]]:
        """Returns the outputs and the nodes of each independent part of what is inside."""
        used = [*self._roots, *(name for names in self._static_gates().values() for name in names)]
        outputs = [name for name in dict.fromkeys(used) if name in self._inside]
        keys = [key for key in self._graph.closure(outputs) if key != ALWAYS]
        leader = components([key, *(other for other in self._graph.needs(key) if other != ALWAYS)] for key in keys)
        groups: dict[Key, tuple[list[str], list[Key]]] = {leader[name]: ([], []) for name in outputs}
        for name in outputs:
            groups[leader[name]][0].append(name)
        for key in keys:
            groups[leader[key]][1].append(key)
        return list(groups.values())

    def _is_dynamic(self, keys: list[Key]) -> bool:
        return any(map(self._graph.is_dynamic, keys))

    def _trees(self, joint: bool) -> list[tuple[DynamicModule, Collection[int]]] | None:
        """Returns each module with the outcomes that it may have, or None if one had to grow."""
        self._absorb()
        trees: list[tuple[DynamicModule, Collection[int]]] = []
        groups = [outputs for outputs, keys in self._groups() if self._is_dynamic(keys)]
        for outputs in (outputs for outputs in groups if len(outputs) > (MAX_OUTPUTS if joint else 1)):
            self._grow(outputs, required=True)
            return None
        for outputs in groups:
            module = DynamicModule(self._graph, outputs, self._like, self._run.budget)
            outcomes: Collection[int] = (0, 1)
            if len(outputs) > 1:
                chain = module.solution.chain(tuning.CHAIN_FOR_OUTCOMES)
                outcomes = chain.outcomes if chain.is_complete else range(1 << min(len(outputs), 16))
                is_needed = not chain.is_complete and len(outputs) > 16
                is_better = chain.has_choices and not module.ageing or len(outcomes) > tuning.MODULE_MAX_OUTCOMES
                if (is_needed or is_better) and self._grow(outputs, is_needed):
                    return None
            trees.append((module, outcomes))
        return trees

    def _absorb(self) -> None:
        """Moves gates over one module into it, where that makes no more outputs. That gives it no more states."""
        gates = self.model.gates
        groups = (outputs for outputs, keys in self._groups() if len(outputs) > 1 and self._is_dynamic(keys))
        module_of: dict[Formula, str] = {name: outputs[0] for outputs in groups for name in outputs}
        static = self._static_gates()
        users = Counter([*self._roots, *(name for names in static.values() for name in set(names))])

        def module_below(formula: Formula) -> str | None:
            modules = {module_of.get(name) for name in names_in(formula)}
            return modules.pop() if len(modules) == 1 and not negates(formula) else None

        def saves_an_output(formula: Formula) -> bool:
            return any(users[name] == 1 for name in names_in(formula))

        def gathered(gate: str, formula: Formula) -> Formula:
            """Gives the part of a formula that is over one module a gate of its own."""
            if not isinstance(formula, Connective):
                return formula
            if module_below(formula) and saves_an_output(formula):
                self._inside.add(part := self._new_gate(gate, formula))
                return part
            arguments: list[Formula] = []
            by_module: dict[str, list[Formula]] = {}
            for argument in formula.arguments:
                module = module_below(argument) if formula.operator in ("and", "or") else None
                (by_module.setdefault(module, []) if module else arguments).append(argument)
            for own in by_module.values():
                whole = formula._replace(arguments=tuple(own))
                arguments += [whole] if len(own) > 1 and saves_an_output(whole) else own
            return formula._replace(arguments=tuple([gathered(gate, argument) for argument in arguments]))

        for gate, names in static.items():
            if (module := module_below(gates[gate])) and saves_an_output(gates[gate]):
                module_of[gate] = module
                self._inside.add(gate)
            elif any(name in module_of for name in names):
                gates[gate] = gathered(gate, gates[gate])

    def _grow(self, outputs: list[str], required: bool) -> bool:
        """Moves into the module the lowest gate through which alone the roots see its outputs, and all below that."""
        static = self._static_gates()
        above = reversed_links(static)
        common = set.intersection(*(usage.reachable([name], above) for name in outputs))
        error = ModelError("they lie under several tops or branches; choose one gate with --top")
        for gate in (gate for gate in static if gate in common):
            if usage.reachable(self._roots, static | {gate: []}).isdisjoint(outputs):
                try:
                    self._inside.update(key for key in self._graph.closure([gate]) if isinstance(key, str))
                    return True
                except ModelError as refusal:
                    error = refusal
                    break
        if required:
            raise DynamicRefusal(
                f"{listed(outputs)} belong to one dynamic module, which this analysis needs as one event, but "
                f"{error.message}",
                self.model.place_of(outputs[0]),
            )
        return False

    def _write_tree(self, module: DynamicModule, outcomes: Collection[int], laws: dict[str, ModuleLaw]) -> None:
        model = self.model
        branches: dict[int, tuple[Formula, ...]] = {0: ()}
        for bit, output in enumerate(module.outputs):
            possible = {outcome & (2 << bit) - 1 for outcome in outcomes}
            later: dict[int, tuple[Formula, ...]] = {}
            for earlier, path in branches.items():
                failed = earlier | 1 << bit
                if earlier in possible and failed in possible:
                    event = self._fresh(f"dynamic({output})")
                    model.events[event] = law = module.law(bit, earlier)
                    model.places[event] = model.place_of(output)
                    model.labels[event] = model.labels.get(output) or f"the dynamic module of {listed(module.events)}"
                    laws[event] = law.function.definition  # type: ignore[attr-defined]
                    later |= {failed: (*path, event), earlier: (*path, Connective("not", (event,)))}
                else:
                    later[failed if failed in possible else earlier] = path
            branches = later
            self._remove(output)
            model.gates[output] = Connective("or", tuple(_paths(branches, bit)))


def _paths(branches: dict[int, tuple[Formula, ...]], bit: int) -> Iterator[Formula]:
    return (Connective("and", path) for outcome, path in branches.items() if outcome >> bit)
