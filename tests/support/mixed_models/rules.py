"""What the manual says that exclusions, recoveries and exchanges do, on the truth tables of a `BruteForce`."""

from itertools import product


class Unsound(Exception):
    """The combination has no meaning, and must be refused."""


def applied(truth, steps, houses, path_houses):
    """The table of a top, which is the AND of the steps, under the sketch's rules."""
    successes = [step for step in steps if step[0] == "not"]
    failures = [step for step in steps if step not in successes]
    failing = _names(truth, ("and", *failures), houses, True) | {*path_houses, *houses.keys() & truth.initiators}
    succeeding = _names(truth, ("and", *successes), houses, True)
    whole = truth.table(("and", *steps), houses) & _conditions(truth, failing, succeeding, houses)
    exchanges = [
        rule
        for rule in truth.exchanges
        if (failing | succeeding) & {*rule.sources, *_leaves(truth, rule.hypothesis)}
        if rule.target is not False or not _is_certain(truth, _within(truth, rule, failing | succeeding, houses))
    ]
    exchanges.sort(key=lambda rule: (-len(rule.sources), -len(_written_names(rule.hypothesis))))
    cutsets = {state: set(truth.names_in(state)) for state in (truth.cutsets(whole) if exchanges else ())}
    tables = [truth.table(rule.hypothesis, houses) for rule in exchanges]
    products = [
        _exchanged(truth, events, [rule for rule, table in zip(exchanges, tables, strict=True) if table[state]])
        for state, events in cutsets.items()
    ]
    if products == list(cutsets.values()):
        return whole
    table = truth.table(("and", *failures), houses)
    if any((table[~column] & ~table[column]).any() for column in truth.states) and table.any():
        raise Unsound("negations")
    union = ("or", *(("and", *events) for events in products))
    return truth.table(("and", union, *successes), houses) & _conditions(
        truth, failing.union(*products), succeeding, houses
    )


def _exchanged(truth, events, matching):
    sources = {name for rule in matching for name in rule.sources}
    if sources & {*truth.members, *truth.houses}:
        raise Unsound("a source that is no basic event")
    if any(rule.target is False for rule in matching):
        return {False}
    if any(_certain(truth).get(name) is False for name in sources & events):
        return events
    left, targets = set(events), set()
    for rule in matching:
        own = events.intersection(rule.sources)
        if own <= left and not (len(own) > 1 and any(truth.flags.get(name) for name in own)):
            left -= own
            targets.add(rule.target)
    return left | targets - {True}


def _conditions(truth, failing, succeeding, houses):
    """The states that the exclusions and recoveries allow. Adds the recoveries' targets to `failing`."""
    recoveries = [rule for rule in truth.sketch.rules if not rule.sources and isinstance(rule.target, str)]
    for rule in recoveries * len(recoveries):
        if _within(truth, rule, failing, houses).any():
            failing.add(rule.target)
    allowed, excluded = truth.table(True, houses), truth.table(False, houses)
    for rule in recoveries:
        allowed &= ~_within(truth, rule, failing, houses) | truth.table(rule.target, houses)
    for rule in truth.sketch.rules:
        if not rule.sources and rule.target is False:
            table = _within(truth, rule, failing | succeeding, houses)
            excluded |= table & (not _is_certain(truth, table))
    return allowed if _is_certain(truth, excluded) else allowed & ~excluded


def _within(truth, rule, names, houses):
    """Where the hypothesis holds whatever the events do that the top lacks."""
    leaves = _leaves(truth, rule.hypothesis)
    table = truth.table(bool(leaves & names), houses)
    lacking = sorted(leaves - names - {*truth.houses, *truth.initiators})
    for states in product((False, True), repeat=len(lacking)):
        table &= truth.table(rule.hypothesis, houses | dict(zip(lacking, states, strict=True)))
    return table


def _certain(truth):
    names = [name for name in truth.in_rules if name in truth.events and "time" not in str(truth.events[name])]
    return {name: bool(truth.chance(name, 0)) for name in names if truth.chance(name, 0) in (0, 1)}


def _is_certain(truth, table):
    return truth.given(table, _certain(truth)).all()


def _written_names(formula):
    return set().union(*map(_written_names, formula[1:])) if isinstance(formula, tuple) else {formula}


def _leaves(truth, formula):
    names = _written_names(formula)
    return set().union(*(_leaves(truth, truth.gates[name]) if name in truth.gates else {name} for name in names))


def _switches(truth, houses):
    """The states of the initiators, and of the house events that the model itself declares."""
    names = {*truth.sketch.houses, *truth.initiators}
    return {name: houses.get(name, truth.houses.get(name, False)) for name in names}


def _decided(truth, formula, switches):
    """The formula's value if the switches decide it gate by gate, else None."""
    if not isinstance(formula, tuple):
        return _decided(truth, truth.gates[formula], switches) if formula in truth.gates else switches.get(formula)
    operator, *arguments = formula
    values = [_decided(truth, argument, switches) for argument in arguments]
    completions = product(*((False, True) if value is None else (value,) for value in values))
    results = {bool(truth.table((operator, *states), {})[0]) for states in completions}
    return results.pop() if len(results) == 1 else None


def _names(truth, formula, houses, each_step=False):
    """The names that a formula has, outside the logic that switches turn off."""
    if not isinstance(formula, tuple):
        return {formula} | (_names(truth, truth.gates[formula], houses) if formula in truth.gates else set())
    switches, arguments = _switches(truth, houses), formula[1:]
    if not each_step and _decided(truth, formula, switches) is not None:
        arguments = [argument for argument in arguments if _decided(truth, argument, switches) is not None]
    return set().union(*(_names(truth, argument, houses) for argument in arguments))
