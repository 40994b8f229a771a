"""Cuts fault trees into sheets that each fit a page. A gate is developed once; its other uses are transfers."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from math import ceil

from ftsolve.model import Connective, Formula, Model, names_in

MAX_COLUMNS = 9
MAX_LEVELS = 6
USUAL_STACK = 3
MAX_ARGUMENTS = 45


@dataclass(eq=False)
class DrawnNode:
    kind: str
    """An operator, `same` for a gate that is just another name, or basic, initiator, true, false, transfer, undrawn."""
    name: str = ""
    """Empty for a formula nested in a gate."""
    formula: Formula = True
    owner: str = ""
    """The gate in whose formula it stands."""
    children: list["DrawnNode"] = field(default_factory=list)
    sheet: int = 0
    """The number of the sheet that it is on."""
    target: "DrawnNode | None" = None
    """For a transfer, the node at which its gate is drawn in full."""
    used_on: list[int] = field(default_factory=list)
    """The sheets with a transfer to it."""

    @property
    def is_exclusive(self) -> bool:
        """Whether it is a priority gate that does not count a tie."""
        return self.kind in ("pand", "por") and isinstance(self.formula, Connective) and bool(self.formula.k)

    def walk(self) -> Iterator["DrawnNode"]:
        """Yields this node and all below it, level by level."""
        nodes = [self]
        for node in nodes:
            nodes += node.children
        return iter(nodes)

    def columns(self, stack: int) -> int:
        """Returns its width in columns, when the leaves of a gate hang below each other, `stack` to a column."""
        branches = [child.columns(stack) for child in self.children if child.children]
        return max(1, sum(branches) + ceil((len(self.children) - len(branches)) / stack))


def sheets_of(model: Model, tops: Sequence[str], depth: int | None = None, limit: int | None = None) -> list[DrawnNode]:
    """Returns the root of each sheet. Gates below `depth` levels, or past `limit` sheets, are left `undrawn`."""
    return _Paginator(model, tops, depth).cut(limit)


class _Paginator:
    def __init__(self, model: Model, tops: Sequence[str], depth: int | None) -> None:
        self._model = model
        self._within_depth = _gates_within(model, tops, depth)
        self._roots = [self._node(top, top) for top in tops]
        self._developed = {root.name: root for root in self._roots}

    def cut(self, limit: int | None) -> list[DrawnNode]:
        for number, root in enumerate(self._roots, 1):
            if limit is None or number <= limit:
                self._fill(root)
                for node in root.walk():
                    node.sheet = number
        sheets = self._roots[:limit]
        for node in (node for root in sheets for node in root.walk()):
            if node.target and not node.target.sheet:
                node.kind, node.target = "undrawn", None
            elif node.target and node.sheet not in node.target.used_on[-1:]:
                node.target.used_on.append(node.sheet)
        return sheets

    def _fill(self, root: DrawnNode) -> None:
        """Develops a sheet's gates level by level. A gate that would overfill it moves to a new sheet."""
        pending = deque([(root, 1)])
        while pending:
            node, level = pending.popleft()
            arguments = _arguments(node)
            if not arguments:
                continue
            if node.name and node.name not in self._within_depth:
                node.kind = "undrawn"
                continue
            if node is not root and node.name in self._developed:
                node.kind, node.target = "transfer", self._developed[node.name]
                continue
            home = node
            node.children = [self._node(argument, node.name or node.owner) for argument in arguments]
            if node is not root and (level >= MAX_LEVELS or root.columns(USUAL_STACK) > MAX_COLUMNS):
                home = DrawnNode(node.kind, node.name, node.formula, node.owner)
                node.kind, node.target, node.children = "transfer", home, []
                self._roots.append(home)
            if node.name:
                self._developed[node.name] = home
            pending.extend((child, level + 1) for child in node.children)

    def _node(self, formula: Formula, owner: str) -> DrawnNode:
        model, name = self._model, ""
        if isinstance(formula, str):
            name = formula
            if name not in model.houses and name not in model.gates:
                return DrawnNode("initiator" if name in model.initiators else "basic", name)
            formula = model.houses[name] if name in model.houses else model.gates[name]
        if isinstance(formula, bool):
            return DrawnNode("true" if formula else "false", name)
        return DrawnNode("same" if isinstance(formula, str) else formula.operator, name, formula, owner)


def _arguments(node: DrawnNode) -> Sequence[Formula]:
    formula = node.formula
    if not isinstance(formula, Connective):
        return [formula] if isinstance(formula, str) else []
    arguments = formula.arguments
    if len(arguments) <= MAX_ARGUMENTS or formula.operator not in ("and", "or", "xor"):
        return arguments
    # The other operators are associative, so a gate too wide for a sheet can be drawn in parts.
    size = max(MAX_ARGUMENTS, ceil(len(arguments) / MAX_ARGUMENTS))
    parts = [arguments[start : start + size] for start in range(0, len(arguments), size)]
    return [Connective(formula.operator, part) if len(part) > 1 else part[0] for part in parts]


def _gates_within(model: Model, tops: Sequence[str], depth: int | None) -> set[str]:
    if depth is None:
        return set(model.gates)
    found: set[str] = set()
    level = model.gates.keys() & tops
    for _ in range(min(depth, len(model.gates))):
        found |= level
        level = {name for gate in level for name in names_in(model.gates[gate]) if name in model.gates} - found
    return found
