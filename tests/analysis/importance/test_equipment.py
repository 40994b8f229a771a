"""Groups, parameters and Fussell-Vesely, against enumeration, closed forms and `--set`."""

import math
import warnings
from itertools import product
from random import Random

import pytest
from mixed_models.trial import Trial

import ftsolve
from ftsolve.model import usage


@pytest.fixture(autouse=True)
def quiet():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ftsolve.FtsolveWarning)
        yield


def by_name(rows):
    return {row.event: row for row in rows}


def random_formula(random, names, depth, negations):
    if not depth:
        return "-" * (negations and random.random() < 0.25) + random.choice(names)
    parts = [random_formula(random, names, random.randrange(depth), negations) for _ in range(random.choice([2, 3]))]
    return f"({random.choice([' & ', ' | ']).join(parts)})"


@pytest.mark.parametrize("negations", [False, True])
def test_fussell_vesely_against_enumeration(negations):
    compared = 0
    for seed in range(60):
        random, names = Random(seed), list("abcdefg")
        text = random_formula(random, names, 4, negations)
        p = {name: random.choice([0.0, 1.0, 1e-9, 0.1, 0.2, 0.3, 0.6, 0.9]) for name in names}
        code = compile(text.replace("&", "and").replace("|", "or").replace("-", "not "), "", "eval")
        states = [frozenset(n for n, on in zip(names, bits, strict=True) if on) for bits in product((0, 1), repeat=7)]
        mass = {
            s: math.prod(p[n] if n in s else 1 - p[n] for n in names)
            for s in states
            if eval(code, {n: n in s for n in names})
        }
        if not (top := math.fsum(mass.values())):
            continue
        minimal = [s for s in mass if not any(other < s for other in mass)]
        rows = ftsolve.importance(ftsolve.build({"top": text}, p), fv=True, groups={"ab": "a,b"})
        for row in rows:
            cutsets = [one for one in minimal if one & set(row.event)]
            expected = math.fsum(m for s, m in mass.items() if any(one <= s for one in cutsets)) / top
            assert row.fv == pytest.approx(expected, rel=1e-11, abs=0), (text, row)
            compared += 1
    assert compared > 200


def test_fussell_vesely_above_a_cutoff():
    model = ftsolve.build({"top": "a & b | c | a & d"}, {"a": 0.1, "b": 0.2, "c": 0.01, "d": 1e-6})
    rows = by_name(ftsolve.importance(model, fv=True, cutoff=1e-4))
    assert (rows["a"].fv, rows["a"].method) == (pytest.approx(0.02 / 0.0298), "cutsets")


def figure(model, row, times):
    rows = [one for one in ftsolve.probability(model, [row.top], times=[row.time or times[0]]) if one.top == row.top]
    own = [one for one in rows if one.initiator == row.initiator or not row.initiator and one.end_state]
    return math.fsum(one.probability if one.frequency is None else one.frequency for one in own)


def test_groups_and_parameters_on_mixed_models(tmp_path):
    groups = parameters = 0
    for seed in range(120):
        trial = Trial(seed, tmp_path)
        try:
            model = trial.model
            events = sorted({*model.events, *usage.group_members(model)})
            chosen = Random(seed).sample(events, min(2, len(events)))
            wanted = {"tops": [trial.one_name()], "times": trial.times}
            ftsolve.importance(model, **wanted)
            states = [model.with_settings(dict.fromkeys(chosen, state)) for state in (True, False)]
            for one in states:
                ftsolve.probability(one, **wanted)
        except ftsolve.ModelError:
            continue
        for row in ftsolve.importance(model, **wanted, groups={"G": ",".join(chosen)}, parameters=True):
            if row.kind == "group":
                failed, perfect = (figure(one, row, trial.times) for one in states)
                assert (row.raw, 1 / row.rrw) == pytest.approx((failed / row.top_value, perfect / row.top_value), 1e-12)
                assert row.cif == pytest.approx(1 - perfect / row.top_value, abs=1e-12 * max(1, abs(row.cif)))
                groups += 1
            elif row.kind == "parameter" and 0 < row.probability < 1:
                step = 1e-5 * row.probability
                up, down = (model.with_settings({row.event: row.probability + h}) for h in (step, -step))
                slope = (figure(up, row, trial.times) - figure(down, row, trial.times)) / (2 * step)
                assert row.mif == pytest.approx(slope, rel=1e-6, abs=1e-9 * row.top_value / row.probability), seed
                parameters += 1
    assert groups > 80 and parameters > 10


def test_a_group_keeps_its_digits():
    model = ftsolve.build({"top": "a | b & c"}, {"a": 0.5, "b": 1e-20, "c": 1e-10})
    assert by_name(ftsolve.importance(model, groups={"bc": "[bc]"}))["bc"].cif == pytest.approx(1e-30, rel=1e-12, abs=0)


def test_a_common_cause_group():
    model = ftsolve.read_text("top := a & b | c; ccf pumps = beta_factor([a, b], 0.1, 0.2); p(c) = 0.01;")
    top = 1 - 0.99 * 0.98 * (1 - 0.08**2)
    row = by_name(ftsolve.importance(model, groups={"P": "pumps"}, fv=True))["P"]
    assert (row.raw, row.rrw, row.fv) == pytest.approx((1 / top, top / 0.01, (1 - 0.98 * (1 - 0.08**2)) / top))


@pytest.mark.parametrize(
    ("law", "x", "slope"),
    [
        ("exponential(x, 1000)", 1e-4, 1000 * math.exp(-0.1)),
        ("exponential(x, 1000)", 0, 1000),
        ("exponential(x, 1000)", 0.05, 1000 * math.exp(-50)),
        ("exponential(x, 1000)", 1e-30, 1000),
        ("x", 1, 1),
        ("x * x", 0, 0),
        ("lognormal(x, 3)", 0.01, 1),
        ("y", 0.1, 2),
        ("weibull(x, 2, 0, 100)", 500, -2 * 100**2 / 500**3 * math.exp(-0.04)),
        ("min(x, 0.1)", 0.1, None),
        ("min(x, 0.1)", 0.09999, 1),
    ],
)
def test_the_derivative_of_a_law(law, x, slope):
    model = ftsolve.build({"top": "a | b"}, {"a": law, "b": 0.5}, parameters={"x": x, "y": "2 * x"})
    row = by_name(ftsolve.importance(model, parameters=True))["x"]
    assert row.mif == (None if slope is None else pytest.approx(slope / 2, rel=1e-8, abs=0 if slope else 1e-15))


def tree(name, frequency, formula, data):
    text = f"initiator {name} = {frequency}; tree {name} {{ s: ({formula}) -> cd; }} {data}"
    return ftsolve.read_text(text, name)


def test_all_three_over_a_plant():
    models = [
        tree(
            "leak",
            "f",
            "pump_a & pump_b | c",
            "param f = 2; param q = 0.1; p(pump_a) = q; p(pump_b) = 0.2; p(c) = 0.01;",
        ),
        tree("trip", 3, "pump_a", "param q = 0.1; p(pump_a) = q;"),
        tree("fire", 5, "c", "p(c) = 0.01;"),
    ]
    total = 2 * 0.0298 + 0.3 + 0.05
    rows = by_name(ftsolve.total_importance(models, groups={"pumps": "pump_*"}, parameters=True, fv=True))
    assert (rows["pumps"].raw, rows["pumps"].rrw) == pytest.approx((5.05 / total, total / 0.07))
    assert (rows["q"].mif, rows["q"].probability, rows["f"].mif) == pytest.approx((2 * 0.2 * 0.99 + 3, 0.1, 0.0298))
    assert rows["f"].cif == pytest.approx(2 * 0.0298 / total)
    assert (rows["pump_a"].fv, rows["c"].fv) == pytest.approx((0.34 / total, 0.07 / total))
    with pytest.raises(ftsolve.ModelError, match="'pmp_a' matches no .*did you mean 'pump_a'"):
        ftsolve.total_importance(models, groups={"pumps": "pump_b,pmp_a"})


@pytest.mark.parametrize("table", ["event,group\na,X\nb,X;Y\n", "Group;Event;Probability\nX;a;0,1\nX;b;0,2\nY;b;0,2\n"])
def test_the_groups_of_a_table(table, tmp_path):
    (tmp_path / "m.dag").write_text("top := a & b | c; p(a) = 0.1; p(b) = 0.2; p(c) = 0.01;")
    (tmp_path / "t.csv").write_text(table)
    model = ftsolve.load(tmp_path / "m.dag", data=[tmp_path / "t.csv"])
    assert not model.notices
    for one in (model, ftsolve.read_text(ftsolve.convert(model, "aralia"))):
        rows = by_name(ftsolve.importance(one))
        assert (rows["X"].rrw, rows["Y"].raw) == pytest.approx((2.98, rows["b"].raw))


@pytest.mark.parametrize("what", [{"parameters": True}, {"fv": True}])
def test_what_has_no_meaning_is_refused(what):
    with pytest.raises(ftsolve.ModelError, match="not go with --method simulation"):
        ftsolve.importance(ftsolve.build({"top": "a"}, {"a": 0.1}), method="simulation", **what)


def test_parameters_of_one_shape_keep_their_own_values():
    rates, times = [0.0, 1e-18, 1e-4, 3e-3, 0.02], [10, 20, 30, 40, 50]
    laws = {f"e{i}": f"0.01 + 0.5 * exponential(x{i}, {time})" for i, time in enumerate(times)}
    model = ftsolve.build({"top": " | ".join(laws)}, laws, parameters={f"x{i}": x for i, x in enumerate(rates)})
    rows = by_name(ftsolve.importance(model, parameters=True))
    for i, (rate, time) in enumerate(zip(rates, times, strict=True)):
        assert rows[f"x{i}"].mif == pytest.approx(rows[f"e{i}"].mif * 0.5 * time * math.exp(-rate * time), rel=1e-7)


def test_a_repair_rate_that_barely_matters():
    def model(rate):
        return ftsolve.build({"top": "a"}, {"a": "periodic_test(1e-7, x, 8760, 8760, 43800)"}, parameters={"x": rate})

    up, down = (ftsolve.probability(model(rate))[0].probability for rate in (0.126, 0.124))
    row = by_name(ftsolve.importance(model(0.125), parameters=True))["x"]
    assert row.mif == pytest.approx((up - down) / 0.002, rel=1e-3)


def test_a_parameter_that_depends_on_time():
    model = ftsolve.build({"top": "a"}, {"a": "u * u"}, parameters={"u": "exponential(x)", "x": 0.01}, time=100)
    rows, u = by_name(ftsolve.importance(model, parameters=True)), -math.expm1(-1)
    assert (rows["u"].probability, rows["u"].mif, rows["x"].mif) == pytest.approx((u, 2 * u, 200 * u * (1 - u)))
    means = by_name(ftsolve.importance(model, parameters=True, average=True))
    assert (means["u"].probability, means["u"].cif) == pytest.approx((1 - u, 2))


def test_a_group_keeps_its_digits_where_it_needs_a_tape_of_its_own():
    model = ftsolve.build({"top": "a | b & c"}, {"a": 0.5, "b": 1e-20, "c": 1e-10})
    row = by_name(ftsolve.importance(model, groups={"bc": "[bc]"}, method="auto"))["bc"]
    assert (row.cif, row.method) == (pytest.approx(1e-30, rel=1e-12, abs=0), "exact")
