"""Finds the modules of a DAG by Dutuit and Rauzy's linear-time algorithm, and copies each out with its own numbering.

A *module* is a gate whose descendants are used by nothing outside it. It is independent of the rest, so it can be
solved alone and then stand in its parent as one variable. A depth-first walk dates every visit, and a gate is a module
if all visits to its descendants fall between its own first entry and exit.

A copy is a tuple (variables, gates, roots), numbered as a `Circuit` is. Invariant: no root is a module, or lies inside
one.
"""

from ftsolve.kernel.containers cimport NONE, Ints, push, u32
from ftsolve.logic.dag cimport Cone, Dag, arguments_of, arity, filled
from ftsolve.logic.edits cimport Edits, add, begin

cdef enum:
    LEAVING = 1 << 30  # a flag on a node in the walk's stack: its arguments are done


def split(Dag dag, list roots):
    """Returns the new roots, the copy of the logic above all modules, and the copy of each module by its gate.

    The roots change because the private arguments of each gate are first gathered into a module of their own.
    """
    cdef Ints is_module = _modules(dag, roots)
    cdef u32 node
    gathered = _gather_private(dag, Cone(dag, roots), is_module).applied(roots)
    if gathered is not roots:
        is_module = _modules(dag, gathered)
    cdef Ints local = filled(dag, dag.nodes, NONE)
    modules = {node: _copy_of(dag, [2 * node], is_module, local) for node in range(dag.nodes) if is_module.at[node]}
    return gathered, _copy_of(dag, gathered, is_module, local), modules


def part_below(Dag dag, list roots, modules):
    """Returns the copy of the logic below the roots, in which the gates in `modules` count as variables."""
    cdef Ints is_module = filled(dag, dag.nodes, False)
    cdef u32 node
    for node in modules:
        is_module.at[node] = True
    return _copy_of(dag, roots, is_module, filled(dag, dag.nodes, NONE))


def nodes_below(list gates, u32 variables, u32 top, size_t max_nodes):
    """Returns `top` and the nodes below it, in the numbering of a copy, or None if there are more than `max_nodes`."""
    cdef list nodes = [top]
    cdef set seen = {top}
    cdef u32 node, literal
    for node in nodes:
        for literal in gates[node - variables] if node >= variables else ():
            child = <object>(literal >> 1)
            if child not in seen:
                seen.add(child)
                nodes.append(child)
        if len(nodes) > max_nodes:
            return None
    return nodes


cdef Ints _modules(Dag dag, list roots):
    """Returns, for each node, whether it is a module."""
    cdef Ints first = filled(dag, dag.nodes, 0), last = filled(dag, dag.nodes, 0), exits = filled(dag, dag.nodes, 0)
    # Each root is visited once more at the end, so that no module has a root inside.
    cdef Ints pending = Ints(dag.budget, [root >> 1 for root in roots] * 2)
    cdef u32 node, child, earliest, latest, i, clock = 0
    while pending.size:
        pending.size -= 1
        node = pending.at[pending.size]
        clock += 1
        if node & LEAVING:
            exits.at[node & ~LEAVING] = clock
            continue
        last.at[node] = clock
        if not first.at[node]:
            first.at[node] = clock
            if arity(dag, node):
                push(pending, node | LEAVING)
                for i in range(arity(dag, node)):
                    push(pending, arguments_of(dag, node)[i] >> 1)
    # From the bottom up, `first` and `last` widen to cover a gate's descendants, and `exits` becomes the answer.
    for node in range(dag.nodes):
        if exits.at[node]:
            earliest, latest = NONE, 0
            for i in range(arity(dag, node)):
                child = arguments_of(dag, node)[i] >> 1
                earliest, latest = min(earliest, first.at[child]), max(latest, last.at[child])
            exits.at[node] = first.at[node] < earliest and latest < exits.at[node]
            first.at[node], last.at[node] = min(first.at[node], earliest), max(last.at[node], latest)
    for root in roots:
        exits.at[<u32>root >> 1] = False
    return exits


cdef Edits _gather_private(Dag dag, Cone cone, Ints is_module):
    """Where a gate has several arguments that nothing else touches, and some others, gives the former a gate."""
    cdef Edits edits = Edits(dag)
    cdef Ints private = Ints(dag.budget)
    cdef u32 index, gate, literal, gathered, i
    for index in range(cone.gates.size):
        gate, private.size = cone.gates.at[index], 0
        for i in range(arity(dag, gate)):
            if _is_private(dag, cone, is_module, arguments_of(dag, gate)[i] >> 1):
                push(private, arguments_of(dag, gate)[i])
        if 1 < private.size < arity(dag, gate):
            gathered = dag.conjoin(private.at, private.size)
            begin(edits, gate)
            for i in range(arity(dag, gate)):
                literal = arguments_of(dag, gate)[i]
                add(edits, gathered if _is_private(dag, cone, is_module, literal >> 1) else literal)
    return edits


cdef inline bint _is_private(Dag dag, Cone cone, Ints is_module, u32 node) noexcept:
    return cone.uses.at[node] == 1 and (is_module.at[node] or not arity(dag, node))


cdef tuple _copy_of(Dag dag, list roots, Ints is_module, Ints numbers):
    """Returns the copy of the logic from the roots down to the modules. `numbers` is all NONE, before and after."""
    cdef list gates = [], variables = [], renumbered = [], local_literals
    cdef u32* local = numbers.at
    cdef u32 node, child, literal, i, index = 0
    for literal in roots:
        if local[literal >> 1] == NONE:
            local[literal >> 1] = 0
            (gates if arity(dag, literal >> 1) else variables).append(literal >> 1)
    for node in gates:
        dag.tick()
        for i in range(arity(dag, node)):
            child = arguments_of(dag, node)[i] >> 1
            if local[child] == NONE:
                local[child] = 0
                (gates if arity(dag, child) and not is_module.at[child] else variables).append(child)
    gates.sort()
    for node in variables + gates:
        local[node] = 2 * index
        index += 1
    for node in gates:
        local_literals = []
        for i in range(arity(dag, node)):
            literal = arguments_of(dag, node)[i]
            local_literals.append(local[literal >> 1] | literal & 1)
        renumbered.append(local_literals)
    local_literals = [local[literal >> 1] | literal & 1 for literal in roots]
    for node in variables + gates:
        local[node] = NONE
    return variables, renumbered, local_literals
