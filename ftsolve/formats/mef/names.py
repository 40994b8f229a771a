"""The names of an Open-PSA model, which may be split over files and be private to a fault tree or component."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple, TypeVar

from ftsolve.formats.mef.units import Units
from ftsolve.formats.mef.xml_tree import Element, attribute, fail, place_of
from ftsolve.model import Law, Model, did_you_mean

Found = TypeVar("Found")

DESCRIPTIONS = ("label", "attributes")
_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_KINDS = {
    "define-gate": "gate",
    "define-basic-event": "basic-event",
    "define-house-event": "house-event",
    "define-parameter": "parameter",
}


class Namespace(NamedTuple):
    """Where a definition stands: its containers' names, each followed by a dot, and the role that it inherits."""

    prefix: str = ""
    private: bool = False

    def is_private(self, element: Element) -> bool:
        role = element[1].get("role")
        if role is None:
            return self.private
        if role not in ("private", "public"):
            fail(f"the role '{role}' is neither private nor public", element)
        return role == "private"


def content(element: Element) -> list[Element]:
    """The children that are not mere descriptions."""
    children = element[2]
    if len(children) == 1 and children[0][0] not in DESCRIPTIONS:
        return children
    return [child for child in children if child[0] not in DESCRIPTIONS]


def only_child(element: Element, what: str) -> Element:
    children = content(element)
    if len(children) != 1:
        fail(f"<{element[0]}> takes one {what}, not {len(children)}", element)
    return children[0]


def extension(element: Element, name: str) -> str | None:
    """The value of the attribute `ftsolve-NAME`, which holds something that Open-PSA has no element for."""
    for child in element[2]:
        if child[0] == "attributes":
            for entry in child[2]:
                if entry[1].get("name") == f"ftsolve-{name}":
                    return attribute(entry, "value")
    return None


def by_name(elements: Iterable[Element], tag: str) -> dict[str, Element]:
    """The definitions with this tag, by name. Two of one name are an error."""
    found: dict[str, Element] = {}
    for element in elements:
        if element[0] == tag:
            name = attribute(element, "name")
            if name in found:
                kind = tag.removeprefix("define-").replace("-", " ")
                fail(f"{kind} '{name}' is defined twice; first at {place_of(found[name])}", element)
            found[name] = element
    return found


def defined(known: Mapping[str, Found], reference: Element) -> Found:
    """The definition that the reference names. An unknown name is an error."""
    name, kind = attribute(reference, "name"), reference[0].removeprefix("test-").replace("-", " ")
    return known.get(name) or fail(f"undefined {kind} '{name}'{did_you_mean(name, known)}", reference)


class Names:
    """Resolves references. In the model, a private name has its containers in front: `tree.component.name`."""

    def __init__(self) -> None:
        self.kinds: dict[str, str] = {}
        """The tag (`gate`, `basic-event` or `house-event`) of each name in the model."""
        self.has_private = False
        self.frequencies: dict[str, str] = {}
        """For an initiator, the basic event that is nothing but its frequency."""
        self.members: set[str] = set()
        """The members of the common-cause groups."""
        self.lognormals: list[tuple[Law, Law, Element]] = []
        """Each <lognormal-deviate> of two arguments, after those."""
        self.units = Units()
        self._substitutions: set[str] = set()
        self._unnamed = 0
        self._parameters: dict[str, str] = {}
        self._by_path: dict[str, str] = {}
        self._parameters_by_path: dict[str, str] = {}

    def declare_model(self, model: Model) -> None:
        """Make known what a file in another format defines."""
        self.kinds |= dict.fromkeys(model.events, "basic-event")
        self.kinds |= dict.fromkeys(model.houses, "house-event")
        self.kinds |= dict.fromkeys(model.gates, "gate")

    def declare(self, container: Element, scope: Namespace) -> Iterator[tuple[str, Element, Namespace]]:
        """Make known each definition in the container, and yield it with its name in the model."""
        for element in container[2]:
            tag = element[0]
            if kind := _KINDS.get(tag):
                private = scope.is_private(element) if "role" in element[1] else scope.private
                yield self._declare(kind, element, scope, private), element, scope
            elif tag in _CONTAINERS:
                inner = "" if tag == "model-data" else f"{attribute(element, 'name')}."
                yield from self.declare(element, Namespace(scope.prefix + inner, scope.is_private(element)))
            elif tag == "define-CCF-group":
                private = scope.is_private(element)
                for member in (each for part in element[2] if part[0] == "members" for each in part[2]):
                    self.members.add(self._declare("basic-event", member, scope, private))
                yield scope.prefix * private + attribute(element, "name"), element, scope
            elif tag not in DESCRIPTIONS:
                name = element[1].get("name", "").strip()
                if tag == "define-substitution":
                    self._substitutions.add(name)
                yield name, element, scope

    def _declare(self, kind: str, element: Element, scope: Namespace, private: bool) -> str:
        name = attribute(element, "name")
        path = scope.prefix + name
        if private:
            name, self.has_private = path, True
        if kind == "parameter":
            self._parameters[name] = kind
            self._parameters_by_path[path] = name
        else:
            self.kinds[name] = kind
            self._by_path[path] = name
        return name

    def event(self, reference: Element, kind: str | None, prefix: str, any_kind: bool = False) -> str:
        """The gate or event that is meant. A basic event needs no definition: its data may come later.

        With `any_kind`, a definition of another kind will do if there is none of this `kind`.
        """
        name = attribute(reference, "name")
        candidates = list(_candidates(name, prefix, self._by_path, self.kinds))
        for candidate in candidates:
            if kind in (None, self.kinds[candidate]):
                return candidate
        if candidates and any_kind:
            return candidates[0]
        wanted = (kind or "event").replace("-", " ")
        if candidates:
            fail(f"'{name}' is used as a {wanted} but is a {self.kinds[candidates[0]].replace('-', ' ')}", reference)
        if kind in ("gate", "house-event"):
            known = (other for other, its_kind in self.kinds.items() if its_kind == kind)
            fail(f"undefined {wanted} '{name}'{did_you_mean(name, known)}", reference)
        return name

    def initiator(self, name: str) -> str:
        """The initiator's name in the model. Open-PSA lets it share a name with an event, but a model does not."""
        return f"{name}.initiator" if name in self.kinds else name

    def namesake(self, name: str) -> str | None:
        """A gate or basic event of this name, be it public or private."""
        private = (other for other in self.kinds if other.endswith(f".{name}")) if self.has_private else ()
        return next((one for one in (name, *private) if self.kinds.get(one) in ("gate", "basic-event")), None)

    def parameter(self, reference: Element, prefix: str) -> str:
        name = attribute(reference, "name")
        name = next(_candidates(name, prefix, self._parameters_by_path, self._parameters), name)
        self.units.use(name, reference)
        return name

    def for_substitution(self) -> str:
        """A free name for a substitution that has none."""
        while True:
            self._unnamed += 1
            if (name := f"substitution-{self._unnamed}") not in self._substitutions and name not in self.kinds:
                return name


def _candidates(name: str, prefix: str, by_path: dict[str, str], known: dict[str, str]) -> Iterator[str]:
    """The definitions that a name may mean, best first: in the same scope, public, by full path, in an outer scope."""
    if prefix + name in by_path:
        yield by_path[prefix + name]
    if name in known:
        yield name
    if name in by_path:
        yield by_path[name]
    while prefix := prefix[: prefix.rfind(".", 0, -1) + 1]:
        if prefix + name in by_path:
            yield by_path[prefix + name]
