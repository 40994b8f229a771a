"""Every command against brute force, on random models that mix all features."""

from collections import Counter

import pytest
from mixed_models.checks import CHECKS, outcome, require_refusals, run_seed
from mixed_models.generator import EXCLUSIVE_SEEDS, RATE_SEEDS, RULE_SEEDS
from mixed_models.trial import Trial

from ftsolve.logic import common_cause
from ftsolve.runtime import tuning

MODELS = 40


@pytest.mark.parametrize("first", range(0, 4 * MODELS, MODELS))
def test_against_brute_force(first, tmp_path):
    outcomes = Counter(
        one for seed in range(first, first + MODELS) for one in run_seed(seed, tmp_path, len(CHECKS) - 1)
    )
    assert all(outcomes[check, "agreed"] > MODELS / 4 for check in CHECKS)


def test_rules_that_overlap_and_meet_certain_events(tmp_path):
    seeds = range(RULE_SEEDS, RULE_SEEDS + MODELS)
    outcomes = Counter(how for seed in seeds for _, how in run_seed(seed, tmp_path, len(CHECKS) - 1))
    assert outcomes["agreed"] > outcomes.total() / 3


@pytest.mark.parametrize(("first", "count"), [(EXCLUSIVE_SEEDS, MODELS // 2), (RATE_SEEDS, MODELS // 4)])
def test_exclusive_events_and_common_causes_on_the_rate(first, count, tmp_path):
    seeds = range(first, first + count)
    outcomes = Counter(how for seed in seeds for _, how in run_seed(seed, tmp_path, len(CHECKS) - 1))
    assert outcomes["agreed"] > outcomes.total() / 3


def test_the_ways_of_large_models(tmp_path, monkeypatch):
    """Small models take them too, once the thresholds are lowered."""
    monkeypatch.setattr(common_cause, "MAX_EXPANDED", 1)
    monkeypatch.setattr(tuning, "EXTRACT_MIN_INPUTS", 0)
    monkeypatch.setattr(tuning, "EXTRACT_MAX_FRACTION", 99)
    for name, value in {"FEW_ROOTS": 0, "CONE_MIN_VARIABLES": 0, "CONE_VARIABLES_PER_NODE": 0.25}.items():
        monkeypatch.setattr(tuning, name, value)
    test_against_brute_force(1000, tmp_path)


@pytest.mark.parametrize(
    ("seed", "check"), [(10117, "conversion"), (21028, "plant"), (48432, "plant"), (48857, "plant"), (51509, "plant")]
)
def test_rare_meetings(seed, check, tmp_path):
    """A substitution's target that is set to a constant; an event of a plant that rules out the top in every phase."""
    trial = Trial(seed, tmp_path)
    require_refusals(trial)
    assert [outcome(trial, one) for one in ("prob", check)] == ["agreed"] * 2


@pytest.mark.parametrize("seed", [1000283, 1000562, 1000670, 1001056, 1001126])
def test_a_fixed_event_is_no_switch_to_the_rules_after_conversion(seed, tmp_path):
    assert ("conversion", "agreed") in run_seed(seed, tmp_path, 6)
