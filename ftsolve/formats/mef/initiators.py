"""What gives an initiator its frequency: a law, a basic event or a gate."""

from collections import Counter
from collections.abc import Iterable, Sequence

from ftsolve.formats.mef.names import Names, content, only_child
from ftsolve.formats.mef.xml_tree import Element, fail
from ftsolve.model import Model, usage

_EVENTS = ("basic-event", "event", "gate")


def value_of(initiator: Element) -> Element | None:
    """The element that gives the initiator its frequency, if any. OpenPRA wraps it in <frequency>."""
    if not content(initiator):
        return None
    value = only_child(initiator, "frequency")
    if value[0] in ("consequence", "consequence-group"):
        fail(f"a <{value[0]}> as an initiator is not supported; link the trees with <event-tree> in a sequence", value)
    return only_child(value, "expression") if value[0] == "frequency" else value


def is_event(value: Element) -> bool:
    return value[0] in _EVENTS


def find_frequencies(
    roots: Iterable[Element], declared: Sequence[tuple[str, Element]], names: Names, others: Sequence[Model]
) -> None:
    """Record in `names` each basic event that only initiators use. It is their frequency, and may exceed 1."""
    values = {name: value_of(element) for name, element in declared if element[0] == "define-initiating-event"}
    references = {name: value for name, value in values.items() if value and value[0] in _EVENTS[:2]}
    if not references:
        return
    own = {id(reference) for reference in references.values()}
    used = {name for model in others for name in (*usage.used_names(model), *model.events, *model.parameters)}
    pending = list(roots)
    while pending:
        element = pending.pop()
        pending += element[2]
        if element[0] in (*_EVENTS, "parameter", "define-parameter") and id(element) not in own:
            used.add(element[1].get("name", "").strip().rpartition(".")[2])
    valued = {name for name, element in declared if element[0] == "define-basic-event" and content(element)}
    events = {name: names.event(reference, None, "") for name, reference in references.items()}
    uses = Counter(events.values())
    for initiator, event in events.items():
        if event in valued and used.isdisjoint((event, event.rpartition(".")[2])):
            names.frequencies[initiator] = event
            if uses[event] == 1 and event == initiator:
                names.kinds.pop(event)
