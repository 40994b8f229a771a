from math import expm1, inf
from random import Random

import markov
import pytest
from truth import holds, random_model
from uncertainty_helpers import command

import ftsolve
from ftsolve import FtsolveWarning, ModelError, steady_state
from ftsolve.formats.expressions import parse_typed_law

PAIR = "top := a & b; p(a) = glm(0, 1e-4, 0.05); p(b) = glm(0.5, 1e-4, 0.05);"
Q = 1e-4 / 0.0501


def figures(text, **keywords):
    return pytest.approx(tuple(steady_state(ftsolve.read_text(text), **keywords)[0][2:6]), rel=1e-8, abs=0)


def of(down, rate):
    return down, rate, 1 / rate, down / rate


def mean_of_tested(exposure):
    return 1 + expm1(-exposure) / exposure


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(8))
def test_against_a_markov_chain(seed):
    chance = Random(seed)
    others = [markov.constant(0.3), markov.repairable(0.4, 0.05, 0.3), markov.renewed(0.02, 30, 10)]
    others.append(markov.inspected(0.05, 0.07, 0.2, 20, 0, 0.1, 2, 0, 0.8, 0.05))
    parts = dict(zip(("e0", "e1", "e2"), [markov.repairable(0, 0.01, 0.1), *chance.sample(others, 2)], strict=True))
    model = random_model(chance, {name: parse_typed_law(part.law, "law") for name, part in parts.items()}, 4)
    early, late = (markov.frequency_and_failures(parts, lambda down: holds(model, "top", down), t) for t in (601, 661))
    try:
        [row] = steady_state(model, "top")
    except ModelError as error:
        assert "has a rate" in str(error) and late == (0, 0)
        return
    assert row.frequency == pytest.approx((late[1] - early[1]) / 60, rel=1e-7, abs=1e-13)
    mean, *_ = ftsolve.probability(model, "top", times=[601, 661], average=True)
    assert row.unavailability == pytest.approx(mean.probability, rel=1e-7)


@pytest.mark.parametrize(
    ("text", "down", "rate"),
    [
        (PAIR, Q**2, 2 * 0.05 * Q**2),
        ("top := a & c; p(c) = 0.1; param t = time; p(a) = glm(0, 1e-4, 0.05, t / 2 * 2);", Q / 10, 0.005 * Q),
        ("top := -a; p(a) = glm(0, 1, 1e-20);", 1e-20, 1e-20),
        ("top := a; p(a) = periodic_test(1e-3, 100, 1e6);", mean_of_tested(0.1), -expm1(-0.1) / 100),
        (
            "top := a; param t = time; p(a) = periodic_test_at(1e-3, 0.1, 0, t);",
            mean_of_tested(1e-4),
            -expm1(-1e-4) * 10,
        ),
    ],
)
def test_closed_forms(text, down, rate):
    assert figures(text) == of(down, rate)


def test_weekly_monthly_and_yearly_tests():
    laws = "".join(f"p(e{period}) = periodic_test(1e-9, {period}, {period});" for period in (168, 730, 8760))
    [row] = steady_state(ftsolve.read_text(f"top := e168 | e730 | e8760; {laws}"))
    assert (row.frequency, row.mdt) == pytest.approx((3e-9, (168 + 730 + 8760) / 6), rel=1e-4)


@pytest.mark.parametrize(
    "law", ["exponential(1e-9)", "weibull(1e6, 0.5, 0)", "erlang(3, 1e-6)", "lognormal_life(8, 2)"]
)
def test_what_is_never_repaired_has_failed(law):
    text = f"p(a) = glm(0, 1e-4, 0.05); p(b) = {law};"
    with pytest.warns(FtsolveWarning, match="nothing repairs 'b'"):
        assert figures(f"top := a & b; {text}") == of(Q, 0.05 * Q)
        assert figures(f"top := a | b; {text}") == (1, 0, inf, inf)
        assert steady_state(ftsolve.read_text(f"top := a & -b; {text}"))[0][2:6] == (0, 0, inf, None)


@pytest.mark.parametrize(
    ("laws", "cause"),
    [
        ("p(a) = 1 - exp(-1e-3 * time);", "formula of time"),
        ("p(a) = exponential(1e-3, mod(time, 24));", "formula of time"),
        ("p(a) = glm(0, 1e-9 * time, 0.1);", "formula of time"),
        ("p(a) = periodic_test_at(1e-3, 10, 10, time / 2);", "formula of time"),
        ("p(a) = periodic_test(1e-3, 100 * sqrt(2), 0);", "do not repeat together"),
        ("p(a) = periodic_test(1e-12, 0, 1, 100, 0, 0, 0, 1, 0, 0, time);", "does not settle"),
    ],
)
def test_a_law_without_a_known_long_run_is_refused(laws, cause):
    with pytest.raises(ModelError, match=cause):
        steady_state(ftsolve.read_text(f"top := a & b; p(b) = periodic_test(1e-3, 100, 0); {laws}"))


def test_cases_and_a_cutoff():
    base, case = steady_state(ftsolve.read_text(PAIR), cases={"b out": {"b": True}})
    assert (case.unavailability, case.ratio) == pytest.approx((Q, 1 / (2 * Q))) and base.ratio == 1
    assert figures(PAIR.replace("a & b", "a & b | c") + "p(c) = glm(0, 1e-12, 1);", cutoff=1e-9) == of(Q**2, 0.1 * Q**2)


def test_the_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.dag").write_text(PAIR)
    header, row = command("frequency", "m.dag", "--steady", "--csv").stdout.splitlines()
    assert header == "model,top,unavailability,frequency,mtbf,mdt" and float(row.split(",")[5]) == pytest.approx(10)
    assert [command(*f"frequency m.dag --steady --fail-above {x}".split()).returncode for x in (3e-7, 5e-7)] == [1, 0]
    for option in ("--time 1", "--average", "--mttf"):
        assert "does not go with" in command(*f"frequency m.dag --steady {option}".split()).stderr
