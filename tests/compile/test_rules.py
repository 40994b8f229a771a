"""Exclusions, recoveries and exchanges mean what an analyst means. Each value is a closed form."""

import warnings

import pytest
from format_helpers import saved
from uncertainty_helpers import near

import ftsolve
from ftsolve.formats.unused import own_notices, unused_by_all

pytestmark = pytest.mark.filterwarnings("error::ftsolve.FtsolveWarning")

TRAINS = """top := (tm_a | a) & (tm_b | b); exclude tm_a & tm_b;
p(tm_a) = 0.01; p(tm_b) = 0.01; p(a) = 0.003; p(b) = 0.003;"""
ACTIONS = """top := (h1 | pa) & (h2 | pb); exchange dep: h1 & h2, [h1, h2] -> joint;
p(h1) = 1e-3; p(h2) = 1e-2; p(pa) = 1e-4; p(pb) = 1e-3; p(joint) = 1.5e-4;"""


def top(text, **settings):
    [row] = ftsolve.probability(ftsolve.read_text(text).with_settings(settings), ["top"])
    return row.probability


@pytest.mark.parametrize("order", [1, -1])
def test_the_most_specific_exchange_alone_fires(order):
    rules = ["exchange three: h1 & h2 & h3, [h1, h2, h3] -> j123;", "exchange two: h1 & h2, [h1, h2] -> j12;"][::order]
    text = "top := h1 & h2 & (h3 | pump); p(h1) = 1e-3; p(h2) = 1e-2; p(h3) = 1e-2; p(pump) = 1e-3;"
    assert top(text + "p(j123) = 1e-5; p(j12) = 1.5e-4;" + "".join(rules)) == near(1e-5 + (1 - 1e-5) * 1.5e-7)


def test_exchanges_that_only_overlap_are_named():
    text = """top := a & b & c; p(a) = 0.1; p(b) = 0.2; p(c) = 0.3; p(ab) = 0.05; p(bc) = 0.07;
    exchange left: a & b, [a, b] -> ab; exchange right: b & c, [b, c] -> bc;"""
    with pytest.warns(ftsolve.FtsolveWarning, match="'left' and 'right'"):
        assert top(text) == near(0.05 * 0.3)


@pytest.mark.parametrize("impossible", [False, 0.0, "0 * 5"])
def test_a_joint_probability_does_not_outlive_an_action(impossible):
    assert top(ACTIONS, h1=impossible) == near(1e-4 * (1 - 0.99 * 0.999))


def test_a_recovery_does_not_reach_another_initiator():
    text = """initiator loop = 0.03; initiator rupture = 1e-5;
    tree loop { l1: -power -> ok; l2: power -> cd; } tree rupture { r1: -spray -> ok; r2: spray -> cd; }
    power := dg_a & dg_b; spray := pump | valve; recover repair: dg_a -> no_repair;
    p(dg_a) = 0.02; p(dg_b) = 0.001; p(pump) = 0.5; p(valve) = 0.2; p(no_repair) = 0.1;"""
    rows = ftsolve.sequences(ftsolve.read_text(text).with_settings({"dg_a": True}), ["cd"])
    assert {row.sequence: row.frequency for row in rows} == near({"l2": 0.03 * 1e-3 * 0.1, "r2": 1e-5 * 0.6})


@pytest.mark.parametrize("off", [False, 0.0])
def test_a_recovery_does_not_reach_logic_that_a_house_event_turns_off(off):
    text = """top := no_grid & diesel | pump; s(no_grid) = true; recover repair: diesel -> no_repair;
    p(diesel) = 0.2; p(pump) = 0.01; p(no_repair) = 0.1;"""
    assert top(text, no_grid=off) == near(0.01)
    rows = ftsolve.what_if(ftsolve.read_text(text), cases={"grid": {"no_grid": off}})
    assert [row.probability for row in rows] == near([0.2 * 0.1 + 0.8 * 0.01, 0.01])


@pytest.mark.parametrize("out", [True, 1.0])
def test_settings_that_contradict_an_exclusion_never_give_zero(out):
    with pytest.warns(ftsolve.FtsolveWarning, match="'tm_a', 'tm_b' contradict"):
        assert top(TRAINS, tm_a=out, tm_b=out) == 1
    with warnings.catch_warnings(action="ignore"):
        rows = ftsolve.what_if(ftsolve.read_text(TRAINS), cases={"both": {"tm_a": out, "tm_b": out}})
    assert rows[-1].probability == 1


def test_one_rule_file_serves_a_plant(tmp_path):
    rules = saved(tmp_path, "rules.dag", "exclude tm_a & tm_b;\nexclude tm_a & tm_c;")
    texts = {
        "trip.dag": "initiator trip = 0.1; top := trip & (tm_a | a) & (tm_b | b);"
        "p(tm_a) = 0.01; p(tm_b) = 0.01; p(a) = 0.01; p(b) = 0.01;",
        "rupture.dag": "initiator rupture = 1e-6; top := rupture & spray; p(spray) = 0.5; exclude spray & typo;",
    }
    models = [ftsolve.load(saved(tmp_path, name, text), data=[rules]) for name, text in texts.items()]
    assert ftsolve.total_probability(models)[-1].frequency == near(0.1 * (0.0199**2 - 1e-4) + 0.5e-6)
    [shared] = unused_by_all([model.unused for model in models])
    assert shared.message.startswith("'tm_c' is not used by any") and shared.place.line == 2
    [own] = [notice for model in models for notice in own_notices(model)]
    assert "looks for 'typo'" in own.message
