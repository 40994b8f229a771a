import math

import pytest
from format_helpers import error_of, refusal
from format_samples import GALILEO

import ftsolve
from ftsolve.formats import read_text, write_text


@pytest.mark.parametrize(
    ("old", "new"),
    [("", ""), ("2of3", "vot2"), ("2of3", "2OF3"), ('"', ""), ("=", " = "), ("\n", " "), ("1e-3", "1D-3")],
)
def test_static_gates_and_laws(old, new):
    a, b, c = 0.1, -math.expm1(-0.1), -math.expm1(-10.1) * 1e-3 / 0.101
    pumps = a * b + a * c + b * c - 2 * a * b * c
    model = ftsolve.read_text(GALILEO.replace("// Quotes are optional.", "").replace(old, new))
    assert ftsolve.probability(model, times=100)[0].probability == pytest.approx(1 - (1 - pumps) * 0.99)


@pytest.mark.parametrize(
    ("kind", "native"),
    [
        *((kind, "pand") for kind in ("pand", "PAND", "pand-incl", "pand<=")),
        *((kind, "pand_excl") for kind in ("pand-excl", "pand<")),
        *((kind, "spare") for kind in ("wsp", "hsp", "spare")),
        ("por<=", "por"),
        ("por<", "por_excl"),
    ],
)
def test_the_spellings_of_dynamic_gates(kind, native):
    model = read_text(f'toplevel "T";\n"T" {kind} "a" "b" "d";\n"d" fdep "a" "b";')
    assert model.gates == read_text(f"T := {native}(a, b);").gates


def test_a_spare_without_dorm_is_cold_only_under_csp():
    model = read_text("toplevel T;\nT and C W;\nC csp a b c;\nW wsp d e;\nb lambda=1;\nc lambda=1 dorm=0.5;e lambda=1;")
    assert [model.dynamics.dormancies.get(name, 1) for name in "bce"] == [0, 0.5, 1]
    assert "'b', 'e'" in model.notes[0].message


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("I 3insp3 a b", "'I' is an inspection"),
        ("D fdep a", "needs a trigger and at least one dependent"),
        ("D pdep a b", "needs its probability"),
        ("D pdep=2 a b", "outside [0, 1]"),
        ("D seq a a", "has 'a' twice"),
        ("D fdep a b; E seq D a", "'D' has no output"),
        ("D fdep a b; G or D", "too few inputs"),
    ],
)
def test_a_faulty_dynamic_statement(statement, cause):
    message = refusal(f"toplevel T;\nT and a b;\n{statement};")
    assert message.startswith("m:3: ") and cause in message


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("2of3", "2of4", "has 3 inputs"),
        ('"C";', '"C"', "is a ';' missing?"),
        ("dorm=0", "cov=0.9", "'cov'"),
        ("dorm=0", "prob=0.5", "both prob and lambda"),
    ],
)
def test_errors(old, new, cause):
    assert cause in refusal(GALILEO.replace(old, new))


@pytest.mark.parametrize("vote", ["vot>=2", "VOT >= 2"])
def test_a_vote_with_a_comparison(vote):
    assert read_text(GALILEO.replace("2of3", vote)).gates == read_text(GALILEO).gates
    assert "is not supported" in refusal(GALILEO.replace("2of3", vote.replace(">", "<")))


def test_the_rate_of_a_weibull_law_is_its_scale():
    model = ftsolve.read_text("toplevel T; T or A; A rate=2000 shape=2 dorm=0;")
    assert ftsolve.probability(model, times=1000)[0].probability == pytest.approx(-math.expm1(-0.25))
    assert "scale" in model.notices[0].message


@pytest.mark.parametrize(
    ("attributes", "cause"),
    [
        ("shape=2", "'shape' without 'rate'"),
        ("stddev=2", "'stddev' without 'mean'"),
        ("lambda=1 phases=2.5", "whole number"),
        ("lambda=1 phases=2 prob=0.5", "'phases' and 'prob'"),
        ("shape=2 rate=9 lambda=1", "'shape' and 'lambda'"),
    ],
)
def test_the_attributes_of_a_life_must_fit_together(attributes, cause):
    assert cause in refusal(f"toplevel T; T or A; A {attributes};")


def test_what_is_written_reads_back():
    model = read_text(GALILEO)
    copy = read_text(write_text(model, "galileo")[0])
    assert (copy.gates, copy.events, copy.tops) == (model.gates, model.events, ["Plant"])
    assert "cannot hold negations: 'g'" in error_of(write_text, read_text("g := a & -b;"), "galileo")


def test_published_trees(corpus):
    """The values are from a separate elimination program."""
    expected = {"aircraft": 1.645406414e-6, "chlorine": 0.01448504203, "chopper": 0.01150667072}
    for name, value in (expected | {"hydrogen": 1.314642421e-120}).items():
        [row] = ftsolve.probability(ftsolve.load(corpus / f"models/galileo/{name}.dft"))
        assert row.probability == pytest.approx(value, rel=1e-8, abs=0)
