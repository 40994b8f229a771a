"""Reads the gates of a SAPHSOLVE file.

Each fault tree lists all of its gates by id, so most gates appear in many trees. An id usually has the same definition
everywhere, and then becomes one gate of the model. An id with several definitions is *local*, and so is every gate
above it: each distinct version of a local gate becomes a gate with its own name.

Invariant: two trees share a gate of the model only if they agree on its definition, and on those of all gates below it.
"""

cimport cython

from ftsolve.formats.common import checks
from ftsolve.model import Connective, ModelError, usage

cdef set FIELDS = {"gateid", "gatetype", "numinputs", "gateinput", "eventinput", "compeventinput", "compgateinput"}
cdef tuple LISTS = ("gateinput", "eventinput", "compeventinput", "compgateinput")
cdef object new_tuple = tuple.__new__  # faster than a named tuple's constructor


cpdef whole(given):
    """Returns a whole number as an int. Some exporters put numbers in quotes, or give them a decimal point."""
    return int(given) if isinstance(given, str) or (isinstance(given, float) and given.is_integer()) else given


def with_numbers(gate):
    """Returns the gate with ints for its numbers, and with an empty list for each `null` list."""
    numbers = {key: whole(gate[key]) for key in ("gateid", "numinputs") if key in gate}
    return gate | numbers | {key: list(map(whole, gate[key] or ())) for key in LISTS if key in gate}


def uses_event(list gates, number):
    for gate in gates:
        if number in gate.get("eventinput", ()) or number in gate.get("compeventinput", ()):
            return True
    return False


def add_fault_trees(dict trees, leaves, definitions, place):
    """Defines each distinct gate once, and returns the name of each tree's top by the tree's number."""
    cdef dict first = {}, variants = {}, names = {}, tops = {}
    for tree in trees.values():
        for gate in tree["gates"]:
            known = first.setdefault(gate["gateid"], gate)
            if known is not gate and known != gate:
                variants[id(gate)] = gate
    cdef set local = _above_variants(first, list(variants.values()))
    cdef _Gates gates = _Gates(leaves, definitions, place, {tree["name"] for tree in trees.values()})
    cdef dict of_trees = {tree["gtid"]: tree["name"] for tree in reversed(trees.values()) if tree["gates"]}
    for number in first:
        if number not in local:
            names[number] = of_trees.get(number) or gates.fresh_name(f"G{whole(number)}")
    for number, name in names.items():
        gates.define(name, gates.formula(first[number], names), place)

    for number, tree in trees.items():
        if not tree["gates"]:
            top = leaves[tree["evid"]]
        else:
            top = gates.local_top(tree, local, names) if tree["gtid"] in local else _name_of(tree["gtid"], names)
        if top != tree["name"]:
            gates.define(tree["name"], top, place)
        tops[number] = tree["name"]
    return tops


cdef _name_of(number, dict names):
    name = names.get(number)
    if name is None:
        raise ModelError(f"gate {number!r} is used but not defined")
    return name


cdef list _inputs(dict gate):
    return [*gate.get("gateinput", ()), *gate.get("compgateinput", ())]


cdef set _above_variants(dict first, list variants):
    """Returns the local ids: those with two definitions, and all gates above them."""
    cdef dict parents = {}
    for gate in (*first.values(), *variants) if variants else ():
        for child in _inputs(gate):
            parents.setdefault(child, []).append(gate["gateid"])
    return usage.reachable([gate["gateid"] for gate in variants], parents)


@cython.final
cdef class _Gates:
    """Builds formulas, and names the gates that differ between trees."""

    cdef object leaves, definitions, define, place
    cdef set taken
    cdef dict versions

    def __init__(self, leaves, definitions, place, set taken):
        self.leaves, self.definitions, self.define, self.place = leaves, definitions, definitions.gate, place
        self.taken, self.versions = taken.union(definitions.model.places), {}

    cdef str fresh_name(self, str name):
        while name in self.taken:
            name += "_"
        self.taken.add(name)
        return name

    cdef formula(self, dict gate, dict names):
        cdef list arguments = [_name_of(number, names) for number in gate.get("gateinput", ())]
        for number in gate.get("eventinput", ()):
            arguments.append(self.leaves[number])
        for number in gate.get("compgateinput", ()):
            arguments.append(checks.negated(_name_of(number, names)))
        for number in gate.get("compeventinput", ()):
            arguments.append(checks.negated(self.leaves[number]))
        kind, count = gate["gatetype"], len(arguments)
        if kind != "or" and kind != "and":
            kind = kind.strip().lower()
        for field in gate:
            if field not in FIELDS:
                raise ModelError(f"the field {checks.some_of(gate.keys() - FIELDS)} of a gate is not supported")
        if not count or count != gate.get("numinputs", count):
            raise ModelError(f"gate {gate['gateid']} lists {count} inputs, but needs {gate.get('numinputs') or 'some'}")
        if kind == "or" or kind == "and":
            return new_tuple(Connective, ("or" if kind == "or" else "and", tuple(arguments), 0))
        k, slash, n = kind.partition("/")
        if not (slash and k.isdigit() and n.isdigit()):
            raise ModelError(f"the type '{kind}' of gate {gate['gateid']} is not supported")
        if int(n) != count:
            raise ModelError(f"gate {gate['gateid']} is of type {kind} but has {count} inputs")
        return self.definitions.at_least(int(k), arguments, self.place)

    cdef local_top(self, dict tree, set local, dict names):
        """Defines this tree's version of each local gate, children first, and returns the name of the top.

        A version that another tree has too is reused. The versions' names are in `names` only during the call.
        """
        cdef dict own = {}, gate
        cdef set opened = set()
        cdef list pending = [tree["gtid"]], waiting
        for gate in tree["gates"]:
            number = gate["gateid"]
            if number in local and own.setdefault(number, gate) is not gate and own[number] != gate:
                raise ModelError(f"gate {number} is defined twice in fault tree '{tree['name']}'")
        while pending:
            number = pending[len(pending) - 1]
            if number not in own:
                raise ModelError(f"gate {number} is used but not defined in fault tree '{tree['name']}'")
            waiting = [child for child in _inputs(own[number]) if child not in names and child in local]
            if waiting and number in opened:
                raise ModelError(f"gate {number} of fault tree '{tree['name']}' is part of a cycle")
            opened.add(number)
            pending += waiting
            if not waiting:
                names[pending.pop()] = self.version(number, self.formula(own[number], names), tree)
        top = names[tree["gtid"]]
        for number in opened:
            del names[number]
        return top

    cdef version(self, number, formula, dict tree):
        """Returns the name for this definition of a local gate, and defines the gate if it is new."""
        name = self.versions.get((number, formula))
        if name is None:
            name = tree["name"] if number == tree["gtid"] else self.fresh_name(f"G{whole(number)}.{tree['name']}")
            self.versions[number, formula] = name
            self.define(name, formula, self.place)
        return name
