"""Checks of the commands that explain a top: cutsets and importance."""

import math
from collections import Counter

import numpy as np

import ftsolve
from mixed_models.brute_force import BruteForce
from mixed_models.trial import NotApplicable, Trial, agree, close, column

FACTORS = ("cpr", "mif", "cif", "dif", "raw", "rrw")


def cutsets_of(truth, terms, time, united):
    """Each (initiator, events) with its probability and frequency."""
    families = {}
    for index, term in enumerate(terms):
        families.setdefault(index if term.numeric or not united else (term.initiator, term.share), []).append(term)
    for first, *others in families.values():
        for state in truth.cutsets(truth.given(np.any([term.table for term in (first, *others)], axis=0), truth.flags)):
            names = tuple(sorted(truth.names_in(state)))
            chance = math.prod(truth.chance(name, time * first.share) for name in names)
            yield (first.initiator, names), [chance * truth.weight(first, time, rated) for rated in (False, True)]


def check_cutsets(trial):
    name, cutoff = trial.one_name(), trial.random.choice([None, None, 0.0123])
    expected, found = Counter(), Counter()
    sums = Counter()
    for top in trial.tops([name], means=False, phases=True):
        for time in trial.times:
            for (initiator, names), (chance, figure) in cutsets_of(trial.truth, trial.truth.terms(top), time, True):
                expected[top, initiator, time, names] += chance * (figure >= (cutoff or 0))
                sums[top, initiator, time] += chance
    for row in ftsolve.cutsets(trial.model, [name], times=trial.times, cutoff=cutoff):
        for time in trial.times if row.time is None else [row.time]:
            found[row.top, row.initiator, time, row.events] += row.probability
    if not (cutoff and any(term.numeric for top, *_ in expected for term in trial.truth.terms(top))):
        agree("the cutset", found, expected)  # equal cutsets of numeric branches meet a cutoff together
    tops = trial.tops([name], means=False, phases=True)
    rows = trial.keyed(ftsolve.probability(trial.model, tops, times=trial.times, method="rare-event"))
    agree("the rare-event sum", column(rows, "probability"), sums)


def check_audit(trial):
    name = trial.one_name()
    for top in trial.tops([name]):  # it solves the top without its successes too, which must have a meaning
        BruteForce(trial.sketch, ignore_successes=True).terms(top)
    classical = {
        key: sum(figure for _, (_, figure) in cutsets_of(trial.truth, terms, key[2], False))
        for key, terms in trial.quantities([name]).items()
    }
    rows = trial.keyed(ftsolve.audit(trial.model, [name], times=trial.times, method="rare-event"))
    agree("the exact value", column(rows, "exact"), trial.values([name]))
    agree("the classical value", column(rows, "classical"), {key: classical[key] for key in rows})


def conditionals(truth, terms, time, event):
    """The value given the event and given its absence; then the part of it with the event, and that times mif."""
    sums = np.zeros(4)
    for term in terms:
        given, given_not = (truth.value([term], time, fixed=((event, state),)) for state in (1.0, 0.0))
        chance = truth.chance(event, time * term.share)
        sums += given, given_not, chance * given, chance * (given - given_not)
    return sums


def factors_of(value, given, given_not, joint, critical):
    rrw = value / given_not if given_not else math.inf
    return dict(
        zip(FACTORS, (given, given - given_not, critical / value, joint / value, given / value, rrw), strict=True)
    )


def compare_factors(rows, expected, factor=None, exclusive=()):
    """`factor` is that of Monte-Carlo rows. An event that cannot matter need have no row."""
    for key, factors in expected.items():
        if key not in rows:
            assert abs(factors["mif"]) < 1e-13 or key[3] in exclusive, f"no row for {key}"
        for name in () if key not in rows else [factor] if factor else FACTORS:
            found = getattr(rows[key], "q50" if factor else name)
            if key[3] in exclusive and math.isnan(factors["mif"]):
                continue
            assert close(found, factors[name], 1e-8), f"{name} of {key} is {found}, not {factors[name]}"


def expected_factors(trial, name):
    truth, values = trial.truth, trial.values([name])
    return {
        (*key, event): factors_of(values[key], *conditionals(truth, terms, key[2], event))
        for key, terms in trial.quantities([name]).items()
        for event in truth.events
        if values[key]
    }


def check_importance(trial):
    name = trial.one_name()
    if not (expected := expected_factors(trial, name)):
        raise NotApplicable
    method = "auto" if trial.sketch.exclusive and trial.seed % 2 else "exact"
    named = trial.random.random() < 0.3 and [one for one in trial.truth.events if one[0] != "["]
    rows = trial.keyed(
        ftsolve.importance(trial.model, [name], times=trial.times, of=named or (), method=method), "event"
    )
    assert rows.keys() <= expected.keys()
    compare_factors(
        rows, {key: one for key, one in expected.items() if not named or key[3] in named}, None, trial.sketch.exclusive
    )


def check_simulated_importance(trial):
    name, factor = trial.one_name(), trial.random.choice(FACTORS)
    if trial.sketch.spread or not (expected := expected_factors(trial, name)):
        raise NotApplicable
    rows = ftsolve.monte_carlo(trial.model, [name], times=trial.times, trials=2, error_factor=1, importance=factor)
    exclusive = trial.sketch.exclusive
    if exclusive and factor == "rrw":
        raise NotApplicable  # A member's is found by a subtraction, so an infinite one may be merely huge.
    compare_factors(trial.keyed(rows, "event"), expected, factor, exclusive)


def check_importance_of_a_gate(trial):
    name, truth = trial.one_name(), trial.truth
    quantities, values = trial.quantities([name]), trial.values([name])
    if not truth.gates or not any(values.values()):
        raise NotApplicable
    gate = trial.random.choice(list(truth.gates))
    if any(term.houses is None for terms in quantities.values() for term in terms):
        raise NotApplicable
    rows = trial.keyed(ftsolve.importance(trial.model, [name], times=trial.times, of=[gate]))
    for key, terms in quantities.items():
        joint, given = 0.0, []
        for term in terms if values[key] else ():
            holds, masses = truth.table(gate, term.houses), truth.masses(key[2] * term.share)
            joint += (both := truth.value([term._replace(table=term.table & holds)], key[2]))
            varies = masses @ holds and masses @ ~holds
            given.append((varies, both / (masses @ holds) if varies else truth.value([term], key[2])))
        assert not given or close(rows[key].dif, joint / values[key]), (rows[key], joint)
        assert not any(varies for varies, _ in given) or close(rows[key].cpr, sum(one for _, one in given)), rows[key]


def check_joint_importance(trial):
    name, truth = trial.one_name(), trial.truth
    quantities = trial.quantities([name])
    rows = list(
        trial.keyed(ftsolve.joint_importance(trial.model, [name], times=trial.times), "first", "second").items()
    )
    for key, row in trial.random.sample(rows, min(len(rows), 6)):
        both = [((row.first, a), (row.second, b)) for a, b in ((1, 1), (0, 0), (1, 0), (0, 1))]
        a, b, c, d = (truth.value(quantities[key[:3]], key[2], fixed=fixed) for fixed in both)
        assert close(row.jri, a + b - c - d, 1e-8), (row, a + b - c - d)


def is_free(trial, event):
    """Whether the event has factors in a total: unless it is a flag, or the file itself fixes it at 0 or 1."""
    is_set = event in {*trial.sketch.settings, *trial.sketch.data} and event not in trial.truth.flags
    return event in trial.truth.events and (is_set or trial.truth.events[event] not in (0.0, 1.0))


def check_plant(trial):
    """With the next seed's model, whose events have the same names, and other laws."""
    files = [one for one in (trial, Trial(trial.seed + 1, trial.folder)) if "cd" in one.outcomes]
    files = [one for one in files if None not in map(one.truth.initiators.get, one.sketch.trees)]
    several = any(len(one.sketch.alignments) > 1 for one in files)
    top, times = "cd" + "@season" * several, trial.times
    parts = [(one.truth, one.truth.terms(top if len(one.sketch.alignments) > 1 else "cd")) for one in files]
    totals = {time: sum(truth.value(terms, time) for truth, terms in parts) for time in times}
    if not all(totals.values()):
        raise NotApplicable
    expected = {}
    for time, total in totals.items():
        for event in {event for truth, _ in parts for event in truth.events}:
            free = [part for one, part in zip(files, parts, strict=True) if is_free(one, event)]
            alone = total - sum(truth.value(terms, time) for truth, terms in free)
            sums = sum((conditionals(truth, terms, time, event) for truth, terms in free), np.zeros(4))
            alone = 0.0 if len(free) == len(parts) else alone
            expected[top, "", time, event] = factors_of(total, sums[0] + alone, sums[1] + alone, *sums[2:])
    models = [one.model for one in files]
    rows = trial.keyed(ftsolve.total_importance(models, [top], times=times), "event")
    # Which files count as lacking an event decides the probability that dif rests on; so here it is held to mc alone.
    expected |= {key: expected[key] | {"dif": row.dif} for key, row in rows.items() if len(files) > 1}
    compare_factors(rows, expected)
    if not any(one.sketch.spread for one in files):
        factor = trial.random.choice([None, "dif", *FACTORS])
        found = ftsolve.monte_carlo(models, [top], times=times, trials=2, error_factor=1, importance=factor)
        if factor:
            compare_factors(trial.keyed(found, "event"), expected, factor)
        else:
            agree("the total", column(trial.keyed(found), "mean"), {(top, "", t): one for t, one in totals.items()})
