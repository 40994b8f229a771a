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


@pytest.mark.parametrize("kind", ["pand", "por", "seq", "fdep", "csp", "wsp", "hsp", "PAND", "pand-excl", "pdep=0.5"])
def test_a_dynamic_gate_is_refused_by_name(kind):
    message = refusal(GALILEO.replace("2of3", kind))
    assert message.startswith("m:3: 'Pumps' is a dynamic gate") and kind.partition("=")[0] in message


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
        ("lambda=1 phases=2 repair=1", "'phases' and 'repair'"),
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
