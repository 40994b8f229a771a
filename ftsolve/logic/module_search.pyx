"""Finds the modules of a DAG, and copies each out with numbers of its own."""

from ftsolve.kernel.containers cimport NONE, Ints, push, u32
from ftsolve.logic.dag cimport Cone, Dag, arguments_of, arity, filled
from ftsolve.logic.edits cimport Edits, add, begin

cdef enum:
    LEAVING = 1 << 30


def split(Dag dag, list roots):
    """The roots, with the private arguments of each gate gathered; the top part; and the modules by their gates."""
    cdef Ints is_module = _modules(dag, roots)
    cdef u32 node
    gathered = _gather_private(dag, Cone(dag, roots), is_module).applied(roots)
    if gathered is not roots:
        is_module = _modules(dag, gathered)
    cdef Ints local = filled(dag, dag.nodes, NONE)
    modules = {node: _part(dag, [2 * node], is_module, local) for node in range(dag.nodes) if is_module.at[node]}
    return gathered, _part(dag, gathered, is_module, local), modules


def part_below(Dag dag, list roots, modules):
    """The variables, gates and roots of the logic below the roots, in which these gates count as variables."""
    cdef Ints is_module = filled(dag, dag.nodes, False)
    cdef u32 node
    for node in modules:
        is_module.at[node] = True
    return _part(dag, roots, is_module, filled(dag, dag.nodes, NONE))


def nodes_below(list gates, u32 variables, u32 top, size_t max_nodes):
    """In a part's own numbers, with the top. None if there are more."""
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
    """Dutuit and Rauzy's test: in a depth-first walk, all visits below a module fall within its own first visit."""
    cdef Ints first = filled(dag, dag.nodes, 0), last = filled(dag, dag.nodes, 0), left = filled(dag, dag.nodes, 0)
    # Each root is visited once more at the end, so that no module has a root inside.
    cdef Ints pending = Ints(dag.budget, [root >> 1 for root in roots] * 2)
    cdef u32 node, child, earliest, latest, i, clock = 0
    while pending.size:
        pending.size -= 1
        node = pending.at[pending.size]
        clock += 1
        if node & LEAVING:
            left.at[node & ~LEAVING] = clock
            continue
        last.at[node] = clock
        if not first.at[node]:
            first.at[node] = clock
            if arity(dag, node):
                push(pending, node | LEAVING)
                for i in range(arity(dag, node)):
                    push(pending, arguments_of(dag, node)[i] >> 1)
    for node in range(dag.nodes):
        if left.at[node]:
            earliest, latest = NONE, 0
            for i in range(arity(dag, node)):
                child = arguments_of(dag, node)[i] >> 1
                earliest, latest = min(earliest, first.at[child]), max(latest, last.at[child])
            left.at[node] = first.at[node] < earliest and latest < left.at[node]
            first.at[node], last.at[node] = min(first.at[node], earliest), max(last.at[node], latest)
    for root in roots:
        left.at[<u32>root >> 1] = False
    return left


cdef Edits _gather_private(Dag dag, Cone cone, Ints is_module):
    cdef Edits edits = Edits(dag)
    cdef Ints private = Ints(dag.budget)
    cdef u32 index, gate, literal, gathered, i
    for index in range(cone.gates.size):
        gate, private.size = cone.gates.at[index], 0
        for i in range(arity(dag, gate)):
            if _is_alone(dag, cone, is_module, arguments_of(dag, gate)[i] >> 1):
                push(private, arguments_of(dag, gate)[i])
        if 1 < private.size < arity(dag, gate):
            gathered = dag.conjoin(private.at, private.size)
            begin(edits, gate)
            for i in range(arity(dag, gate)):
                literal = arguments_of(dag, gate)[i]
                add(edits, gathered if _is_alone(dag, cone, is_module, literal >> 1) else literal)
    return edits


cdef inline bint _is_alone(Dag dag, Cone cone, Ints is_module, u32 node) noexcept:
    return cone.uses.at[node] == 1 and (is_module.at[node] or not arity(dag, node))


cdef tuple _part(Dag dag, list roots, Ints is_module, Ints numbers):
    """`numbers` is all NONE, and is left so."""
    cdef list gates = [], variables = [], renumbered = [], own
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
        own = []
        for i in range(arity(dag, node)):
            literal = arguments_of(dag, node)[i]
            own.append(local[literal >> 1] | literal & 1)
        renumbered.append(own)
    own = [local[literal >> 1] | literal & 1 for literal in roots]
    for node in variables + gates:
        local[node] = NONE
    return variables, renumbered, own
