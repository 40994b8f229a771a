"""Reads the Open-PSA Model Exchange Format."""

from collections.abc import Sequence
from typing import Literal

from ftsolve.formats.common import checks
from ftsolve.formats.common.definitions import Definitions, factor_count
from ftsolve.formats.common.source import Source
from ftsolve.formats.expressions import parse_law
from ftsolve.formats.mef.doubts import check_members, doubtful_lognormals
from ftsolve.formats.mef.expressions import CONSTANTS, Expressions, number, truth
from ftsolve.formats.mef.initiators import find_frequencies, is_event, value_of
from ftsolve.formats.mef.names import Names, Namespace, content, extension, only_child
from ftsolve.formats.mef.xml_tree import ROOTS, TEXT, Element, XmlReader, attribute, fail, place_of
from ftsolve.model import CommonCause, Law, Model, ModelError, Notice, Parameter, Phase, Substitution

_COMMON_CAUSE_MODELS: dict[str, Literal["beta-factor", "mgl", "alpha-factor", "phi-factor"]] = {
    "beta-factor": "beta-factor",
    "mgl": "mgl",
    "alpha-factor": "alpha-factor",
    "phi-factor": "phi-factor",
}
_EVENT_TREE_PARTS = ("event-tree", "rule", "initiating-event-group", "consequence", "consequence-group")


def read_together(sources: Sequence[Source], others: Sequence[Model]) -> list[Model]:
    """A model for each file. References resolve across all of them, and into the `others`, of other formats."""
    names = Names()
    for other in others:
        names.declare_model(other)
    documents = [_Document(source, names) for source in sources]
    declared = [(name, element) for document in documents for name, element, _ in document.declared]
    find_frequencies((document.root for document in documents), declared, names, others)
    models = [document.read() for document in documents]
    # An initiator and the basic event of its frequency may share a name, and then need no parameter between them.
    for name in (name for name, event in names.frequencies.items() if name == event and name not in names.kinds):
        names.units.make_literal(name)
        law = [model.parameters.pop(name) for model in models if name in model.parameters][-1]
        for model in (model for model in models if model.initiators.get(name) == Parameter(name)):
            model.initiators[name] = law
    check_members([member for document in documents for member in document.member_laws], [*others, *models])
    if any(document.event_tree_parts for document in documents):
        from ftsolve.formats.mef.event_trees import EventTrees

        trees = EventTrees(names, documents[0].definitions, [*others, *models])
        for document in documents:
            trees.declare(document.event_tree_parts)
        trees.expand()
    models[0].notices += doubtful_lognormals(names.lognormals, [*others, *models])
    names.units.settle([*models, *others])
    return models


class _Document:
    """One file with its includes. The constructor declares its names; call `read` once all files are declared."""

    def __init__(self, source: Source, names: Names) -> None:
        xml = XmlReader()
        self.root = xml.read(source)
        if self.root[0].startswith("define-") or self.root[0] == "model-data":
            self.root = (ROOTS[0], {}, [self.root], self.root[3], self.root[4])  # Editors save one tree by itself.
        if self.root[0] not in ROOTS:
            fail(f"the root element is <{self.root[0]}>; an Open-PSA model has <opsa-mef>", self.root)
        self.definitions = Definitions(source)
        self.event_tree_parts: list[Element] = []
        self._model = self.definitions.model
        self._model.notices += xml.notices
        self._names = names
        self._expressions = Expressions(names, self.definitions)
        self.declared = list(names.declare(self.root, Namespace()))
        self.member_laws: list[tuple[str, Law, Element]] = []
        """The members of common-cause groups that this file also defines as basic events."""
        self._top_ranks: dict[str, float] = {}
        self._frequencies: set[str] = set()
        self._substitution_names: set[str] = set()

    def read(self) -> Model:
        readers = {
            "define-gate": self._gate,
            "define-basic-event": self._basic_event,
            "define-house-event": self._house_event,
            "define-parameter": self._parameter,
            "define-CCF-group": self._common_cause,
            "define-alignment": self._alignment,
            "define-substitution": self._substitution,
            "define-initiating-event": self._initiator,
            "define-mission": self._alignment,
            **{f"define-{part}": self._event_tree_part for part in _EVENT_TREE_PARTS},
        }
        element = self.root
        self._frequencies = set(self._names.frequencies.values())
        try:
            self._model.mission_time = self._setting("mission-time")
            self._model.cutoff = self._setting("cutoff")
            for name, element, scope in self.declared:
                reader = readers.get(element[0]) or fail(f"<{element[0]}> is not supported here", element)
                if not name:
                    unnamed = element[0] == "define-substitution"
                    name = self._names.for_substitution() if unnamed else attribute(element, "name")
                reader(name, element, scope.prefix)
                if element[2] and element[2][0][0] in ("label", "attributes"):
                    self._describe(name, element)
        except ModelError as error:
            raise ModelError(error.message, error.place or place_of(element)) from None
        self._model.tops = sorted(self._top_ranks, key=self._top_ranks.__getitem__)
        return self._model

    def _setting(self, name: str) -> float | None:
        text = extension(self.root, name)
        return None if text is None else checks.finite_number(text)

    def _describe(self, name: str, element: Element) -> None:
        """Read the label of a definition, and its rank among the tops."""
        label = element[2][0][1].get(TEXT)
        if label and element[0] not in (
            "define-parameter",
            "define-event-tree",
            "define-rule",
            "define-initiating-event-group",
        ):
            self._model.labels[name] = label
        if rank := extension(element, "top"):
            self._top_ranks[name] = checks.finite_number(rank)

    def _gate(self, name: str, element: Element, prefix: str) -> None:
        formula = self._expressions.formula(only_child(element, "formula"), prefix)
        self.definitions.gate(name, formula, place_of(element))

    def _basic_event(self, name: str, element: Element, prefix: str) -> None:
        if children := content(element):
            law = self._expressions.law(
                children[0] if len(children) == 1 else only_child(element, "expression"), prefix
            )
            if name in self._names.members:
                self.member_laws.append((name, law, element))
                return
            if name in self._frequencies:
                checks.check_frequency(law, f"'{name}'")
                self.definitions.parameter(name, law, place_of(element))
                self._names.units.define(name, element if "unit" in element[1] else children[0])
                return
            if "unit" in element[1]:
                self._expressions.check_unit(element)
            self.definitions.event(name, law, place_of(element))
        else:
            self.definitions.event_without_data(name, place_of(element))

    def _house_event(self, name: str, element: Element, prefix: str) -> None:
        state = bool(content(element)) and truth(only_child(element, "constant"))
        self.definitions.house(name, state, place_of(element))

    def _parameter(self, name: str, element: Element, prefix: str) -> None:
        law = self._expressions.law(only_child(element, "expression"), prefix)
        self.definitions.parameter(name, law, place_of(element))
        self._names.units.define(name, element)

    def _initiator(self, name: str, element: Element, prefix: str) -> None:
        frequency: Law | None = None
        value = value_of(element)
        if value and not is_event(value):
            frequency = self._expressions.law(value)
            self._names.units.add_frequency(self._names.initiator(name), value)
        elif value and name in self._names.frequencies:
            frequency = Parameter(self._names.frequencies[name])
        elif value:
            frequency = 1.0
            event = self._expressions.formula(value)
            message = f"each sequence of '{name}' includes '{event}', so the initiator's own frequency is a factor of 1"
            self._model.notes.append(Notice(message, place_of(element)))
        elif text := extension(element, "frequency"):
            frequency = parse_law(text, str(place_of(element)))
        in_model = self._names.initiator(name)
        doubts = [f"is called '{in_model}', since an event or gate has its name"] * (in_model != name)
        if not value and frequency is None and (namesake := self._names.namesake(name)):
            kind = self._names.kinds[namesake]
            doubts.append(
                f"is not linked to the {kind.replace('-', ' ')} '{namesake}'; "
                f'if that starts its sequences, put <{kind} name="{namesake}"/> inside the initiator'
            )
        if doubts:
            self.definitions.warn(f"initiator '{name}' {', and '.join(doubts)}", place_of(element))
        self.definitions.initiator(in_model, frequency, place_of(element))
        self.event_tree_parts.append(element)

    def _event_tree_part(self, name: str, element: Element, prefix: str) -> None:
        self.event_tree_parts.append(element)

    def _common_cause(self, name: str, element: Element, prefix: str) -> None:
        spelling = attribute(element, "model")
        model = _COMMON_CAUSE_MODELS.get(spelling.lower()) or fail(
            f"the CCF model '{spelling}' is not supported", element
        )
        parts = _parts(element, ("members", "distribution"), ("factors", "factor"))
        members = tuple(self._basic_events(parts["members"], prefix))
        total = self._expressions.law(only_child(parts["distribution"], "expression"), prefix)
        listed = [*(parts["factors"][2] if "factors" in parts else ()), *(e for e in element[2] if e[0] == "factor")]
        first_level = 2 if model == "mgl" else 1
        by_level: dict[int, Law] = {}
        level = first_level - 1
        for factor in listed:
            if factor[0] != "factor":
                fail(f"expected <factor>, not <{factor[0]}>", factor)
            stated = factor[1].get("level") if model != "beta-factor" else None
            level = level + 1 if stated is None else checks.whole_number(stated, "a level")
            if level in by_level:
                fail(f"level {level} has two factors", factor)
            by_level[level] = self._expressions.law(only_child(factor, "expression"), prefix)
        if not by_level or sorted(by_level) != list(range(first_level, first_level + len(by_level))):
            fail(f"the factors of '{name}' must cover each level from {first_level} on, without a gap", element)
        # A file may stop at the highest level that occurs.
        unlisted = (0.0,) * (factor_count(model, len(members)) - len(by_level))
        factors = (*(by_level[level] for level in sorted(by_level)), *unlisted)
        self.definitions.common_cause(CommonCause(name, model, members, total, factors), place_of(element))

    def _basic_events(self, element: Element, prefix: str) -> list[str]:
        for child in element[2]:
            if child[0] != "basic-event":
                fail(f"<{element[0]}> holds basic events, not <{child[0]}>", child)
        return [self._names.event(child, "basic-event", prefix) for child in element[2]]

    def _alignment(self, name: str, element: Element, prefix: str) -> None:
        self.definitions.alignment(name, list(map(self._phase, content(element))), place_of(element))

    def _phase(self, element: Element) -> Phase:
        if element[0] != "define-phase":
            fail(f"<{element[0]}> is not supported in an alignment", element)
        fraction = number(element, "time-fraction")
        if not 0 < fraction <= 1:
            fail(f"the time fraction {fraction!r} is outside (0, 1]", element)
        houses = dict(map(self._expressions.house_setting, content(element)))
        return Phase(attribute(element, "name"), fraction, tuple(houses.items()))

    def _substitution(self, name: str, element: Element, prefix: str) -> None:
        parts = _parts(element, ("hypothesis", "target"), ("source",))
        hypothesis = self._expressions.formula(only_child(parts["hypothesis"], "formula"), prefix)
        sources = tuple(self._basic_events(parts["source"], prefix)) if "source" in parts else ()
        targets: list[str | bool]
        if not parts["target"][2] or parts["target"][2][0][0] in CONSTANTS:
            targets = [truth(only_child(parts["target"], "basic event or constant"))]
        else:
            targets = [*self._basic_events(parts["target"], prefix)]
        if name in self._substitution_names:
            fail(f"substitution '{name}' is defined twice", element)
        self._substitution_names.add(name)
        # Every rule is matched against the original cutset, so one rule for each target adds all the targets.
        for rank, target in enumerate(targets, 1):
            own = name if rank == 1 else f"{name}#{rank}"
            self._model.substitutions.append(Substitution(own, hypothesis, sources, target))
            self._model.places.setdefault(own, place_of(element))


def _parts(element: Element, required: Sequence[str], optional: Sequence[str]) -> dict[str, Element]:
    """The children by tag. Only <factor> may be repeated."""
    parts: dict[str, Element] = {}
    for child in content(element):
        if child[0] not in (*required, *optional) or (child[0] in parts and child[0] != "factor"):
            fail(f"unexpected <{child[0]}> in <{element[0]}>", child)
        parts[child[0]] = child
    for tag in required:
        if tag not in parts:
            fail(f"<{element[0]}> needs <{tag}>", element)
    return parts
