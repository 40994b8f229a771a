"""Checks of the commands that give a top's value, and of the identities between them."""

import math
from copy import deepcopy
from itertools import product

import numpy as np
from click.testing import CliRunner

import ftsolve
from ftsolve.cli.main import main
from mixed_models.brute_force import BruteForce
from mixed_models.trial import NotApplicable, agree, close, column

NODES, WEIGHTS = np.polynomial.legendre.leggauss(8)
JUMPS = (16.25, 17.75, 21.0, 61.0, 318.0, 575.0)
"""Of the generator's laws."""


def by_initiator(trial, names):
    return {
        (top, initiator, time): terms
        for top in trial.tops(names, phases=True)
        for initiator, terms in trial.truth.by_initiator(top).items()
        for time in trial.times
    }


def probabilities(trial, names):
    return {key: trial.truth.value(terms, key[2], False) for key, terms in by_initiator(trial, names).items()}


def check_prob(trial, model=None, names=None):
    names, truth = names or trial.names, trial.truth
    parts = by_initiator(trial, names)
    options = ftsolve.Options(engine=trial.random.choice(["auto", "bdd", "elimination"]))
    rows = trial.keyed(ftsolve.probability(model or trial.model, names, times=trial.times, options=options))
    agree("the probability", column(rows, "probability"), probabilities(trial, names))
    rated = {key: truth.value(terms, key[2]) for key, terms in parts.items() if truth.initiators.get(key[1])}
    agree("the frequency", column(rows, "frequency"), rated)


def check_default_tops(trial):
    gates = trial.sketch.gates
    plain = BruteForce(type(trial.sketch)("", False, gates=gates))
    roots = [gate for gate in gates if not any(gate in plain.below(formula) for formula in gates.values())]
    expected = probabilities(trial, roots)
    rows = trial.keyed(ftsolve.probability(trial.model, times=trial.times))
    agree("the probability", column(rows, "probability"), expected)


def joint_flags(trial):
    """The events that are set to true, and that an exchange replaces together with others."""
    joint = {name for rule in trial.sketch.rules if len(rule.sources) > 1 for name in rule.sources}
    return set(filter(trial.truth.flags.get, joint))


def check_true_is_one(trial):
    """And false is 0. Only an exchange of several events tells true from 1."""
    sketch = trial.sketch
    free = {name for name, value in sketch.settings.items() if isinstance(value, bool)} & {
        *sketch.events,
        *sketch.houses,
    }
    free -= joint_flags(trial)
    check_prob(
        trial, trial.load(trial.settings | {name: float(sketch.settings[name]) for name in free}), [trial.one_name()]
    )


def check_conversion(trial):
    sketch, to = trial.sketch, trial.random.choice(["aralia", "mef", "mef"])
    # Open-PSA cannot tell a flag from a probability, and a warning says so.
    to = "aralia" if joint_flags(trial) or sketch.exclusive else to
    try:
        text = ftsolve.convert(trial.model, to)
    except ftsolve.ModelError:
        assert to == "mef" and (sketch.format != to or sketch.trees or "interval" in str(sketch.settings))
        raise NotApplicable from None
    check_prob(trial, ftsolve.read_text(text))


def check_approximations(trial):
    name = trial.one_name()
    exact = probabilities(trial, [name])
    how = trial.random.choice([{"truncate": 0.05}, {"tolerance": 0.3}, *({"terms": k} for k in (1, 2, 3))])
    how |= {"method": "poincare", "cutoff": trial.random.choice([None, None, 0.02])} if "terms" in how else {}
    rows = trial.keyed(ftsolve.probability(trial.model, [name], times=trial.times, **how))
    assert rows.keys() >= {key for key, value in exact.items() if value > 1e-13 and not how.get("cutoff")}
    for key, row in rows.items():
        upper = math.inf if row.upper is None else row.upper
        assert (row.lower or 0) - 1e-12 <= exact[key] <= upper + 1e-12, f"{row} does not hold {exact[key]}"


def check_simulation(trial):
    """A right estimate is within six of its errors nearly always, and the seeds are fixed."""
    name, method = trial.one_name(), trial.random.choice(["auto", "simulation", "simulation"])
    exact = probabilities(trial, [name])
    rows = trial.keyed(ftsolve.probability(trial.model, [name], times=trial.times, method=method, tolerance=0.2))
    assert rows.keys() >= {key for key, value in exact.items() if value > 1e-13}
    for key, row in rows.items():
        low, high = row.lower, row.upper
        if row.stderr is not None:
            assert (low or 0) - 1e-12 <= exact[key] <= (math.inf if high is None else high) + 1e-12, (row, exact[key])
            low, high = (row.probability + 2.5 * (end - row.probability) for end in (row.ci_low, row.ci_high))
        assert low - 1e-12 <= exact[key] <= high + 1e-12, f"{row} does not hold {exact[key]}"


def check_average(trial):
    name, truth, end = trial.one_name(), trial.truth, max(trial.times) or 50.0
    expected, jumps = {}, list(JUMPS)
    for group in (group for group in trial.sketch.groups.values() if group.kind.startswith("beta_rate")):
        jumps += [first + k * 257 / len(group.members) for first in (0, 61) for k in range(9)]
    for top in trial.tops([name], phases=True):
        for initiator, terms in truth.by_initiator(top).items():
            cuts = sorted({0.0, end, *(min(end, jump / term.share) for term in terms for jump in jumps)})
            expected[top, initiator] = sum(
                weight * (b - a) / 2 / end * truth.value(terms, a + (b - a) * (node + 1) / 2)
                for a, b in zip(cuts, cuts[1:], strict=False)
                for node, weight in zip(NODES.tolist(), WEIGHTS.tolist(), strict=True)
            )
    rows = [row for row in ftsolve.unavailability(trial.model, [name], times=[end]) if row.method != "numerical peak"]
    found = {(row.top, row.initiator): row.probability if row.frequency is None else row.frequency for row in rows}
    agree("the mean", found, expected, 1e-7)


def check_sequences(trial):
    """And that a total is the sum of its parts."""
    if not trial.outcomes:
        raise NotApplicable
    ignore = trial.random.random() < 0.3
    truth = BruteForce(trial.sketch, True) if ignore else trial.truth
    terms = {top: truth.terms(top) for top in trial.tops(truth.sequences)}
    rows = ftsolve.sequences(trial.model, times=trial.times, ignore_successes=ignore)
    expected = {
        (top, one[0].initiator, t): truth.value(one, t, False) for top, one in terms.items() for t in trial.times
    }
    agree("the sequence", column(trial.keyed(rows, top="sequence"), "probability"), expected)
    if None not in (truth.initiators[initiator] for initiator in trial.sketch.trees):
        totals = {
            (row.end_state + f"@{row.alignment}" * bool(row.alignment), time): row.frequency
            for row in ftsolve.sequence_totals(rows, "end-state")
            for time in (trial.times if row.time is None else [row.time])
        }
        states = trial.tops(trial.sketch.end_states.values())
        agree("the total", totals, {(top, t): truth.value(truth.terms(top), t) for top in states for t in trial.times})


def intervals_in(part):
    if isinstance(part, tuple) and part[:1] == ("interval",):
        return {id(part)}
    parts = part.values() if isinstance(part, dict) else part if isinstance(part, tuple | list) else ()
    return set().union(*map(intervals_in, parts))


def check_bounds(trial):
    """On points both bounds are the value."""
    name, truth = trial.one_name(), trial.truth
    intervals = sorted(intervals_in([truth.events, truth.parameters, truth.initiators, trial.sketch.trees]))
    corners = [dict(zip(intervals, ends, strict=True)) for ends in product((0, 1), repeat=len(intervals))]
    quantities = trial.quantities([name])
    rows = trial.keyed(ftsolve.bounds(trial.model, [name], times=trial.times))
    for key, terms in quantities.items():
        values = [truth.value(terms, key[2], ends=ends) for ends in [{}, *corners]]
        if key not in rows:
            assert not any(values), f"no bounds for {key}"
        elif rows[key].exact or not intervals:
            assert close(rows[key].lower, min(values)) and close(rows[key].upper, max(values)), (rows[key], values)
        else:
            assert rows[key].lower - 1e-12 <= min(values) and max(values) <= rows[key].upper + 1e-12, (
                rows[key],
                values,
            )


def check_trials_without_spread(trial):
    if trial.sketch.spread:
        raise NotApplicable
    name, sampling = trial.one_name(), trial.random.choice(["random", "lhs"])
    expected = trial.values([name])
    rows = ftsolve.monte_carlo(trial.model, [name], times=trial.times, trials=3, error_factor=1, sampling=sampling)
    for figure in ("mean", "q95"):
        agree(f"the {figure}", column(trial.keyed(rows), figure), expected)


def check_compiled_model(trial):
    top, time = trial.random.choice(trial.tops([trial.one_name()], means=False, phases=True)), trial.times[0]
    laws = [trial.truth.events.get(name) for name in trial.truth.in_rules]
    if time == 0 and "time" in str(laws):
        raise NotApplicable  # It sees that a law is still 0, of which the other commands only warn.
    for initiator, terms in trial.truth.by_initiator(top).items():
        if expected := trial.truth.value(terms, time, False):
            compiled = ftsolve.compile_model(trial.model, top, time=time, initiator=initiator)
            assert close(compiled.probability(compiled.point_values), expected)


def check_compiled_model_at_other_points(trial):
    """A point gives what the same probabilities give as settings, also where some are 0 or 1."""
    top, time = trial.random.choice(trial.tops([trial.one_name()], means=False, phases=True)), trial.times[0]
    initiator = next((one for one, terms in trial.truth.by_initiator(top).items() if one), None)
    compiled = ftsolve.compile_model(trial.model, top, time=time, initiator=initiator)
    if any(name[0] == "[" for name in compiled.events) or trial.sketch.exclusive or joint_flags(trial):
        raise NotApplicable
    points = [[trial.random.choice([0.0, 1.0, 0.3, 0.6]) for _ in compiled.events] for _ in range(3)]
    for point, found in zip(points, compiled.probability(np.array(points)), strict=True):
        sketch = deepcopy(trial.sketch)
        sketch.settings |= dict(zip(compiled.events, point, strict=True))
        truth = BruteForce(sketch)
        assert close(found, truth.value(truth.by_initiator(top)[initiator or ""], time, False)), point


def check_risk_budget(trial):
    """Through the command line, on each side of the highest figure."""
    name, truth = trial.one_name(), trial.truth
    command = trial.random.choice(["prob", "bounds", "importance", "audit", "mc", "sequences"])
    unfit = {
        "mc": trial.sketch.spread,
        "bounds": "interval" in str(trial.sketch),
        "sequences": name not in trial.outcomes,
    }
    command = "prob" if unfit.get(command) else command
    for top in trial.tops([name]) if command == "audit" else ():  # It solves the top without its successes too.
        BruteForce(trial.sketch, ignore_successes=True).terms(top)
    wholes, mixed = {}, False
    for top in trial.tops([name], phases=command == "prob"):
        parts = truth.by_initiator(top)
        rated = {one for one in parts if truth.initiators.get(one) is not None}
        mixed |= bool(rated and parts.keys() - rated - {""})
        for (initiator, terms), time in product(parts.items(), trial.times):
            key = top, time, initiator in rated or initiator
            wholes[key] = wholes.get(key, 0) + truth.value(terms, time)
    if (highest := max(wholes.values())) < 1e-12:
        raise NotApplicable
    line = [command, str(trial.path), "--top", name, "--time", ",".join(map(str, trial.times)), "--csv"]
    line += [f"--data={path}" for path in trial.data] + [f"--set={key}={law}" for key, law in trial.settings.items()]
    line += ["--error-factor=1", "--trials=2"] * (command == "mc")
    factor, status = trial.random.choice([(1 - 1e-6, 1), (1 + 1e-6, 2 * mixed)])
    done = CliRunner().invoke(main, [*line, f"--fail-above={highest * factor}"], catch_exceptions=False)
    if done.exit_code == 2 and "--fail-above" not in done.stderr.replace("--fail-above gives no", ""):
        raise ftsolve.ModelError(done.stderr)
    assert done.exit_code == status, f"{command} at {factor} of {highest}: {done.stderr}"
