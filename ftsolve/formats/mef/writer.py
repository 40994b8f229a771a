"""Writes the Open-PSA Model Exchange Format."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element, indent, tostring

from ftsolve.formats.aralia.text import format_law, format_number
from ftsolve.formats.common import limits
from ftsolve.formats.common.conversion import refuse
from ftsolve.formats.common.named_laws import named_laws
from ftsolve.formats.mef.markup import Markup, constant, element, printable, repair_name
from ftsolve.formats.mef.tree_writer import TreeWriter
from ftsolve.laws.registry import LAWS
from ftsolve.model import Call, CommonCause, Law, Model, Notice, Parameter, Sequence, Substitution, usage

_TARGET = "Open-PSA"
_EXTENSIONS = {
    "top": "the tops",
    "mission-time": "the mission time",
    "cutoff": "the cutoff",
    "frequency": "frequencies",
    "end-state": "end states",
}


def write(model: Model) -> tuple[str, list[Notice]]:
    trees = usage.sequences_by_initiator(model)
    _refuse_unsupported(model, trees)
    writer = _Writer(model)
    root = writer.document(trees)
    names = writer.markup.names
    # An XML comment cannot hold two hyphens in a row, so the second is written as an escape.
    comments = "".join("<!-- " + change.replace("--", r"-\x2d") + " -->\n" for change in names.listing())
    indent(root)
    notices = names.notices(_TARGET)
    if extended := [what for name, what in _EXTENSIONS.items() if name in writer.extensions]:
        message = f"{_TARGET} has no element for {', '.join(extended)}: kept in attributes, which other tools ignore"
        notices.append(Notice(message))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{comments}{tostring(root, encoding="unicode")}\n', notices


def _refuse_unsupported(model: Model, trees: dict[str, list[Sequence]]) -> None:
    for function in (function for function, entry in LAWS.items() if not entry.tag):
        users = (name for name, law in named_laws(model) if any(c.function == function for c in usage.calls_in(law)))
        refuse(model, _TARGET, "intervals" if function == "interval" else f"the law {function}", users)
    used = usage.used_names(model)
    refuse(model, _TARGET, "initiators inside fault trees", (name for name in model.initiators if name in used))
    members = usage.group_members(model)
    refuse(model, _TARGET, "a member of a common-cause group as a top", (top for top in model.tops if top in members))
    for initiator, sequences in trees.items():
        paths = [path for sequence in sequences for path in sequence.paths]
        steps = [step for path in paths for step in path.steps]
        if any(step.factor is not None for step in steps) and any(step.formula is not True for step in steps):
            refuse(model, _TARGET, "numbers and fault trees as branches of one event tree", [initiator])
        if max(len(path.steps) for path in paths) > limits.PATH_DEPTH - 10:
            refuse(model, _TARGET, f"paths of more than {limits.PATH_DEPTH - 10} branches", [initiator])


class _Writer:
    def __init__(self, model: Model) -> None:
        self.markup = Markup(model)
        self.extensions: set[str] = set()
        self._model = model
        self._ranks = {top: str(rank) for rank, top in enumerate(model.tops, 1)}

    def document(self, trees: dict[str, list[Sequence]]) -> Element:
        model, markup = self._model, self.markup
        time, cutoff = (None if value is None else format_number(value) for value in (model.mission_time, model.cutoff))
        root = element("opsa-mef", *self._attributes({"mission-time": time, "cutoff": cutoff}))
        root.extend(self._initiator(name, law, name in trees) for name, law in model.initiators.items())
        root.extend(self._event_tree(initiator, sequences) for initiator, sequences in trees.items())
        root.extend(self._alignments())
        root.extend(map(self._substitution, model.substitutions))
        gates = [self._event("define-gate", name, markup.formula(formula)) for name, formula in model.gates.items()]
        if gates or markup.aliases:
            root.append(element("define-fault-tree", *gates, *markup.aliases, name=repair_name(model.name)))
        root.extend(map(self._common_cause, model.common_causes))
        root.append(element("model-data", *self._data()))
        return root

    def _attributes(self, extensions: dict[str, str | None]) -> list[Element]:
        """The `ftsolve-...` attributes, which hold what Open-PSA has no element for."""
        given = {name: value for name, value in extensions.items() if value is not None}
        self.extensions.update(given)
        entries = [element("attribute", name=f"ftsolve-{name}", value=printable(text)) for name, text in given.items()]
        return [element("attributes", *entries)] if entries else []

    def _definition(self, tag: str, name: str, *body: Element, **extensions: str | None) -> Element:
        node = element(tag, name=self.markup.names(name))
        if text := printable(self._model.labels.get(name, "")).strip():
            node.append(element("label"))
            node[0].text = text
        node.extend(self._attributes({key.replace("_", "-"): value for key, value in extensions.items()}))
        node.extend(body)
        return node

    def _event(self, tag: str, name: str, *body: Element) -> Element:
        return self._definition(tag, name, *body, top=self._ranks.get(name))

    def _data(self) -> Iterator[Element]:
        model, markup = self._model, self.markup
        for name, law in model.parameters.items():
            yield element("define-parameter", markup.law(law), name=markup.names(name))
        for name, state in model.houses.items():
            yield self._event("define-house-event", name, constant(state))
        for name, law in model.events.items():
            yield self._event("define-basic-event", name, markup.law(law))
        for name in usage.undefined_names(model):
            yield self._event("define-basic-event", name)

    def _initiator(self, name: str, frequency: Law | None, has_tree: bool) -> Element:
        text = None if frequency is None else format_law(self._renamed(frequency))
        node = self._definition("define-initiating-event", name, frequency=text, top=self._ranks.get(name))
        if has_tree:
            node.set("event-tree", self.markup.names(name))
        return node

    def _renamed(self, law: Law) -> Law:
        if isinstance(law, Parameter):
            return Parameter(self.markup.names(law.name))
        return Call(law.function, tuple(map(self._renamed, law.arguments))) if isinstance(law, Call) else law

    def _event_tree(self, initiator: str, sequences: list[Sequence]) -> Element:
        names = self.markup.names
        forks = TreeWriter(self.markup, [(sequence.name, path) for sequence in sequences for path in sequence.paths])
        tree = element("define-event-tree", *forks.functional_events(), name=names(initiator))
        for sequence in sequences:
            end_state = None if sequence.end_state == names(sequence.name) else sequence.end_state
            tree.append(self._definition("define-sequence", sequence.name, end_state=end_state))
        tree.append(forks.initial_state)
        return tree

    def _common_cause(self, group: CommonCause) -> Element:
        first_level = {"beta-factor": len(group.members), "mgl": 2}.get(group.model, 1)
        levels = enumerate(map(self.markup.law, group.factors), first_level)
        node = self._definition(
            "define-CCF-group",
            group.name,
            element("members", *map(self.markup.reference, group.members)),
            element("distribution", self.markup.law(group.total)),
            element("factors", *(element("factor", law, level=str(level)) for level, law in levels)),
        )
        node.set("model", "MGL" if group.model == "mgl" else group.model)
        return node

    def _alignments(self) -> Iterator[Element]:
        for name, phases in self._model.alignments.items():
            alignment = self._definition("define-alignment", name)
            for phase in phases:
                settings, fraction = self.markup.house_settings(phase.houses), format_number(phase.fraction)
                alignment.append(
                    element("define-phase", *settings, name=self.markup.names(phase.name), time_fraction=fraction)
                )
            yield alignment

    def _substitution(self, substitution: Substitution) -> Element:
        parts = [element("hypothesis", self.markup.formula(substitution.hypothesis))]
        if substitution.sources:
            parts.append(element("source", *map(self.markup.reference, substitution.sources)))
        target = substitution.target  # It is a basic event, unless a setting has made it a constant.
        target = self._model.houses.get(target, target) if isinstance(target, str) else target
        parts.append(element("target", self.markup.formula(target)))
        return self._definition("define-substitution", substitution.name, *parts)
