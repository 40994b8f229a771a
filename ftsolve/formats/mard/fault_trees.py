"""The fault trees of .FTL files. A gate belongs to its tree, and only the names of trees are known to all."""

import re
from collections.abc import Container, Iterable
from typing import NamedTuple

from ftsolve.formats.common import checks, gate_types
from ftsolve.formats.common.definitions import Definitions
from ftsolve.formats.common.rewriting import substituted
from ftsolve.formats.common.source import Source
from ftsolve.formats.mard.records import FlatRecord, Spellings, cell, records
from ftsolve.model import Formula, ModelError, Place, names_in, usage


class FlatTree(NamedTuple):
    gates: dict[str, Formula]
    places: dict[str, Place]
    transfers: dict[str, Place]


def read_trees(sources: Iterable[Source], spelled: Spellings, definitions: Definitions) -> dict[str, FlatTree]:
    """Returns the trees that have gates, by name. A tree without any is just its event. A later file's tree wins."""
    trees: dict[str, FlatTree] = {}
    for source in sources:
        seen: dict[str, Place] = {}
        for record in records(source):
            for name, tree in _named(_tree(record, spelled, definitions), record, spelled).items():
                if seen.setdefault(name, record.place) != record.place:
                    raise ModelError(f"fault tree '{name}' is defined twice; first at {seen[name]}", record.place)
                trees[name] = tree
    return {name: tree for name, tree in trees.items() if tree.gates}


def _gate_lines(record: FlatRecord) -> list[tuple[list[str], Place]]:
    """Returns the words of each gate, with its continuation lines joined."""
    lines: list[tuple[list[str], Place]] = []
    for line, place in record.lines:
        words = line.replace(",", " ").split()
        marks = [word.upper() for word in words[:2]]
        if "CONT" in marks:
            if not lines or marks[0] not in ("CONT", lines[-1][0][0].upper()):
                raise ModelError("CONT continues the gate on the line above, and this is another", place)
            lines[-1][0].extend(words[marks.index("CONT") + 1 :])
        elif words:
            lines.append((words, place))
    return lines


def _tree(record: FlatRecord, spelled: Spellings, definitions: Definitions) -> FlatTree:
    tree = FlatTree({}, {}, {})
    for words, place in _gate_lines(record):
        gate, kind = spelled(words[0]), words[1].lower() if len(words) > 1 else ""
        if kind == "tran" and len(words) == 2:
            tree.transfers[gate] = place
            continue
        try:
            formula = _formula(gate, kind, [spelled.literal(word, place) for word in words[2:]], definitions, place)
        except ModelError as error:
            raise ModelError(error.message, place) from None
        if tree.gates.setdefault(gate, formula) != formula:
            raise ModelError(f"gate '{gate}' is defined twice; first at {tree.places[gate]}", place)
        tree.places.setdefault(gate, place)
    for gate in (gate for gate in tree.transfers if gate in tree.gates):
        raise ModelError(f"'{gate}' is both a transfer and a gate of this tree", tree.transfers[gate])
    return tree


def _named(tree: FlatTree, record: FlatRecord, spelled: Spellings) -> dict[str, FlatTree]:
    """Returns the tree under the name in its heading. Without a heading, each of its tops names a tree."""
    name = spelled(cell(record.names, 0))
    if name in tree.gates or (name and not (tree.gates or tree.transfers.keys() - {name})):
        return {name: tree}
    used = {part for formula in tree.gates.values() for part in names_in(formula)}
    roots = [gate for gate in tree.gates or tree.transfers if gate not in used]
    if not name:
        if not (roots and tree.gates):
            raise ModelError("these gates have no top; start with a line 'PROJECT, NAME =' that names it", record.place)
        return dict.fromkeys(roots, tree)
    if len(roots) != 1:
        raise ModelError(f"fault tree '{name}' has no gate of its name, and {len(roots)} tops", record.place)
    tree.gates[name], tree.places[name] = roots[0], record.place
    return {name: tree}


def _formula(gate: str, kind: str, arguments: list[Formula], definitions: Definitions, place: Place) -> Formula:
    counted = re.fullmatch(r"(\d+)/(\d+)", kind, re.ASCII)
    if not counted and kind not in ("and", "or", "nand", "nor"):
        found = f"the type '{checks.shortened(kind.upper())}'" if kind else "no type"
        raise ModelError(f"gate '{gate}' has {found}; AND, OR, NAND, NOR, 2/3, and TRAN without inputs are supported")
    if not arguments:
        raise ModelError(f"gate '{gate}' has no inputs")
    if counted:
        return gate_types.vote(gate, counted[1], counted[2], arguments, definitions, place)
    return gate_types.plain_gate(gate, kind, arguments)


def define_gates(trees: dict[str, FlatTree], events: Container[str], definitions: Definitions) -> None:
    """Adds the trees' gates to the model. One whose name means something else in another tree becomes GATE.TREE."""
    local = _local_names(trees, events)
    model = definitions.model
    for name, tree in trees.items():
        own = {gate: f"{gate}.{name}" for gate in tree.gates if gate in local and gate != name}
        for gate, formula in tree.gates.items():
            place = tree.places[gate]
            for part in names_in(formula) if local else ():
                if part in local and not (part in own or part in trees or part in events):
                    raise ModelError(f"'{part}' is no gate of this tree, and other trees disagree about it", place)
            if gate in own or gate not in model.gates:
                try:
                    definitions.gate(own.get(gate, gate), substituted(formula, own) if own else formula, place)
                except ModelError as error:
                    raise ModelError(error.message, place) from None


def _local_names(trees: dict[str, FlatTree], events: Container[str]) -> set[str]:
    """Returns the gates' names that do not mean the same in all the trees."""
    first: dict[str, Formula] = {}
    repeated, differing = set(), set()
    for tree in trees.values():
        for gate, formula in tree.gates.items():
            if gate in first:
                repeated.add(gate)
            if first.setdefault(gate, formula) != formula:
                differing.add(gate)
    for tree in trees.values():
        inputs = (part for formula in tree.gates.values() for part in names_in(formula) if part not in tree.gates)
        differing.update(part for part in inputs if part in first and part in events and part not in trees)
    users: dict[str, list[str]] = {}
    for gate in repeated:
        for part in names_in(first[gate]):
            users.setdefault(part, []).append(gate)
    return usage.reachable(differing, users)
