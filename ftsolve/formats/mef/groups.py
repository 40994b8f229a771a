"""Groups of initiators, and consequences with their groups."""

from collections.abc import Iterable, Iterator, Mapping

from ftsolve.formats.common.sequences import SequenceCollector
from ftsolve.formats.mef.names import Names, by_name, content, defined
from ftsolve.formats.mef.xml_tree import Element, attribute, fail, place_of


class GroupReader:
    """The groups and consequences of all files. A later file's definition wins."""

    def __init__(self, initiators: Mapping[str, Element], collector: SequenceCollector) -> None:
        self._initiators, self._collector = initiators, collector
        self._groups: dict[str, dict[str, Element]] = {"initiating-event": {}, "consequence": {}}
        self._consequences: dict[str, list[Element]] = {}

    def declare(self, elements: list[Element]) -> None:
        """Take in the definitions of one file, which may give a consequence several sequences by repeating it."""
        for kind, groups in self._groups.items():
            groups |= by_name(elements, f"define-{kind}-group")
        own: dict[str, list[Element]] = {}
        for element in (element for element in elements if element[0] == "define-consequence"):
            own.setdefault(attribute(element, "name"), []).append(element)
        self._consequences |= own

    def _members(self, references: Iterable[Element], kind: str) -> list[str]:
        """The initiators or consequences that the references stand for, with nested groups expanded."""
        known = self._initiators if kind == "initiating-event" else self._consequences
        found: dict[str, None] = {}
        is_being_expanded: dict[str, bool] = {}
        pending: list[Element | str] = [*reversed(list(references))]
        while pending:
            reference = pending.pop()
            if isinstance(reference, str):
                is_being_expanded[reference] = False
                continue
            self._collector.spend(1, place_of(reference))
            name = attribute(reference, "name")
            if reference[0] == kind:
                defined(known, reference)
                found[name] = None
            elif reference[0] != f"{kind}-group":
                fail(f"expected <{kind}> or <{kind}-group>, not <{reference[0]}>", reference)
            elif is_being_expanded.get(name):
                fail(f"the group '{name}' holds itself", reference)
            elif name not in is_being_expanded:
                is_being_expanded[name] = True
                pending += [name, *reversed(content(defined(self._groups[kind], reference)))]
        return list(found)

    def initiators_named(self, reference: Element) -> list[str]:
        """An initiator, or the members of the group of that name."""
        name, groups = attribute(reference, "name"), self._groups["initiating-event"]
        if name in groups and name not in self._initiators:
            return self._members(content(groups[name]), "initiating-event")
        defined(self._initiators, reference)
        return [name]

    def trees_of_initiators(self) -> dict[str, Element]:
        """For each initiator that has an event tree, the element that names it: its own, or a group's."""
        found = {name: element for name, element in self._initiators.items() if "event-tree" in element[1]}
        for group in self._groups["initiating-event"].values():
            members = self._members(content(group), "initiating-event")
            for name in members if "event-tree" in group[1] else ():
                first = attribute(found.setdefault(name, group), "event-tree")
                if first != attribute(group, "event-tree"):
                    fail(f"initiator '{name}' can have one event tree only, and has '{first}' already", group)
        return {name: found[name] for name in self._initiators if name in found}

    def name_outcomes(self, names: Names) -> None:
        """Give each sequence its consequences and their groups. Its first consequence is its end state."""
        sequences_of: dict[str, list[tuple[str, str]]] = {}
        for name, elements in self._consequences.items():
            sequences_of[name] = [end for element in elements for end in self._sequences_of(element, names)]
            for end in sequences_of[name]:
                self._collector.name_outcome(*end, name, is_group=False)
        for name, group in self._groups["consequence"].items():
            members = self._members(content(group), "consequence")
            if not members or name in sequences_of:
                fail(f"the group '{name}' {'has the name of a' if members else 'holds no'} consequence", group)
            for end in (end for member in members for end in sequences_of[member]):
                self._collector.spend(1, place_of(group))
                self._collector.name_outcome(*end, name, is_group=True)

    def _sequences_of(self, consequence: Element, names: Names) -> Iterator[tuple[str, str]]:
        """The initiator and the name of each sequence that has this consequence."""
        sequences = [part for part in content(consequence) if part[0] == "sequence"]
        initiators = self._members((part for part in content(consequence) if part[0] != "sequence"), "initiating-event")
        if not (sequences and initiators):
            fail("<define-consequence> takes an <initiating-event> and a <sequence>", consequence)
        for initiator, sequence in ((member, part) for member in initiators for part in sequences):
            end = names.initiator(initiator), attribute(sequence, "name")
            self._collector.spend(1, place_of(sequence))
            if end not in self._collector:
                fail(f"no path of initiator '{initiator}' ends in the sequence '{end[1]}'", sequence)
            yield end
