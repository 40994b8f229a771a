"""A model as SAPHIRE's approximation sees it.

Flag  Failure branch        Success branch
none  the tree's logic      deletes the cutsets that contradict it
I     the logic             the negated logic, whose complemented events stand in the cutsets
W     the logic             the complement of the tree's own event
X     the tree's own event  deletes
Y     the tree's own event  the complement of that event

`T` marks a basic event that is a house event to SAPHIRE, and so is in no cutset.
"""

from dataclasses import replace

from ftsolve.logic.common_cause import with_common_causes
from ftsolve.logic.structure import Structure
from ftsolve.model import Call, Connective, Formula, Model, Path, Step, usage
from ftsolve.model.event_trees import is_success


def with_true_houses(model: Model) -> Model:
    """Rules tell basic events from house events, so the events that they see stay as they are."""
    true = {name for name, state in usage.flagged_events(model).items() if state} - usage.names_in_rules(model)
    if not true or any(rule.sources for rule in model.substitutions):
        return model
    events = {name: law for name, law in model.events.items() if name not in true}
    return replace(model, events=events, houses=model.houses | dict.fromkeys(true, True))


def with_flags(model: Model, successes: bool) -> Model:
    """Returns the model itself if no flag bears on it. Unless `successes` is set, only failure branches change."""
    flags = {name: flag for name, flag in model.process_flags.items() if flag.flag != "T" and name in model.gates}
    if not flags or not model.sequences:
        return model
    rewriter = _Rewriter(with_common_causes(model))

    def changed(step: Step) -> Step:
        success = is_success(step.formula)
        tree = step.formula.arguments[0] if success and isinstance(step.formula, Connective) else step.formula
        if not isinstance(tree, str) or tree not in flags or success and not successes:
            return step
        flag, own = flags[tree]
        if success and flag == "I":
            return step._replace(formula=rewriter.negated(tree))
        if flag in ("WY" if success else "XY"):
            return step._replace(formula=rewriter.own_event(tree, own or 0.0, success))
        return step

    rewriter.model.sequences = [
        sequence._replace(paths=tuple(Path(tuple(map(changed, path.steps)), path.houses) for path in sequence.paths))
        for sequence in model.sequences
    ]
    return rewriter.model


def _added_name(name: str, complemented: bool = True) -> str:
    """Names an event or gate that is added for the audit. No file can put the null character in a name."""
    return f"{'/' * complemented}{name}\0"


class _Rewriter:
    """Adds complemented events to a copy of the model. Each is an event of its own that excludes the original."""

    def __init__(self, model: Model) -> None:
        self._structure = Structure(model)
        self.model = replace(usage.copy_of(model), common_causes=[])

    def own_event(self, tree: str, probability: float, success: bool) -> str:
        """Adds the single event that stands for a whole tree, or for its success, and returns its name."""
        name = _added_name(tree, success)
        self.model.events[name] = 1 - probability if success else probability
        return name

    def negated(self, tree: str) -> Formula:
        """Returns the tree's negation as a formula over complemented events."""
        for gate in self._structure.gates_below([tree]):
            self.model.gates[_added_name(gate)] = self._dual(self.model.gates[gate])

        events = [name for name in self._structure.leaves_below([tree]) if _added_name(name) in self.model.events]
        apart = (Connective("not", (Connective("and", (name, _added_name(name))),)) for name in events)
        return Connective("and", (_added_name(tree), *apart))

    def _dual(self, formula: Formula) -> Formula:
        """Returns the negation of the formula, pushed down to the events."""
        model = self.model
        if isinstance(formula, bool):
            return not formula
        if isinstance(formula, str):
            law = model.events.get(formula)
            if formula in model.houses or formula not in model.gates and law in (None, 0.0):
                return Connective("not", (formula,))
            if law is not None:
                model.events[_added_name(formula)] = 1 - law if isinstance(law, float) else Call("sub", (1.0, law))
            return _added_name(formula)
        if formula.operator == "not":
            return formula.arguments[0]
        if formula.operator == "xor":
            return Connective("not", (formula,))
        duals = tuple(map(self._dual, formula.arguments))
        if formula.operator == "atleast":
            return Connective("atleast", duals, len(duals) - formula.k + 1)
        return Connective("or" if formula.operator == "and" else "and", duals)
