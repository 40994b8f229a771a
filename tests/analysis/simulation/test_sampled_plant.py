"""Totals, cases, differences, trials and compiled models of a sampled plant, against exact ones."""

import pickle

import numpy as np
import pytest

import ftsolve
from ftsolve.analysis.methods.figure import Figure, sum_of_figures
from ftsolve.analysis.methods.method import method_of
from ftsolve.analysis.montecarlo import trials
from ftsolve.analysis.montecarlo.experiment import MonteCarlo
from ftsolve.analysis.montecarlo.settings import Experiment
from ftsolve.analysis.study.study import Study
from ftsolve.analysis.study.subject import Subject
from ftsolve.runtime import tuning
from ftsolve.runtime.budget import OutOfTime

SAMPLED = {"method": "simulation", "options": ftsolve.Options(jobs=1)}
COUNT = 10


def plant_text(p=0.02, extra=""):
    """Each initiator needs two neighbouring systems, and all the systems share two buses."""
    lines = [f"param rate = {p};", "p(bus0) = rate / 10; p(bus1) = rate / 10; p(spare) = 0;"]
    for i in range(COUNT):
        lines += [
            f"s{i} := (pump{i} | valve{i} | bus{i % 2}) & (pump{(i + 3) % COUNT} | bus{1 - i % 2} | spare);",
            f"t{i} := ie{i} & (s{i} & -s{(i + 2) % COUNT} | s{(i + 1) % COUNT} & valve{(i + 5) % COUNT}{extra});",
            f"initiator ie{i} = {0.5**i}; p(pump{i}) = rate; p(valve{i}) = {p / 3};",
        ]
    return "\n".join([f"top := {' | '.join(f't{i}' for i in range(COUNT))};", *lines])


@pytest.fixture
def plant(tmp_path):
    def load(name="plant", **how):
        (path := tmp_path / f"{name}.dag").write_text(plant_text(**how))
        return ftsolve.load(path)

    return load


def holds(low, high, exact):
    """With a quarter more room than the interval has, so that a change of the random numbers fails no test."""
    room = (high - low) / 8 + 1e-12 * abs(exact)
    return low - room <= exact <= high + room


@pytest.mark.parametrize("p", [0.02, 1e-6])
def test_a_total_has_an_interval_of_its_own(plant, p):
    [exact], [row] = (ftsolve.probability(plant(p=p), total=True, **how) for how in ({}, SAMPLED))
    assert row.method == "simulation" and row.ci_high - row.ci_low <= 0.05 * row.ci_low
    assert holds(row.ci_low, row.ci_high, exact.frequency)


def test_each_initiator_meets_the_tolerance(plant):
    for exact, row in zip(ftsolve.probability(plant()), ftsolve.probability(plant(), **SAMPLED), strict=True):
        assert holds(row.ci_low, row.ci_high, exact.probability) and row.ci_high - row.ci_low <= 0.05 * row.ci_low


def test_independent_estimates_add_in_variance_and_others_in_full():
    one, other = (Figure("simulation", 10.0, None, None, 1.0, 7.0, 13.0, streams=frozenset([n])) for n in (1, 2))
    assert sum_of_figures([one, one]).ends == (14.0, 26.0)
    assert sum_of_figures([one, other]).ends == pytest.approx((20 - 18**0.5, 20 + 18**0.5))
    assert sum_of_figures([sum_of_figures([one, other]), one]).stderr == pytest.approx(2**0.5 + 1)


CASES = {
    "fails": {"bus0": True},
    "perfect": {"pump0": False},
    "slightly": {"valve3": 0.0067},
    "two of a module": {"pump1": 0.1, "valve1": 0.0},
    "parameter": {"rate": 0.0202},
    "frequency": {"ie0": 0.5, "pump3": 0.05},
    "gate": {"s2": True},
    "impossible event": {"spare": 0.3},
    "nothing left": {f"s{i}": False for i in range(COUNT)},
}


@pytest.mark.parametrize(("p", "total"), [(0.02, True), (0.02, False), (1e-6, True)])
def test_cases_hold_their_figures_and_deltas(plant, p, total):
    how = {"cases": CASES, "total": total, "tops": [] if total else ["t0"]}
    exact = {row.case: row for row in ftsolve.probability(plant(p=p), **how)}
    for row in ftsolve.probability(plant(p=p), tolerance=0.2, **how, **SAMPLED)[1:]:
        true = exact[row.case]
        assert row.frequency == pytest.approx(true.frequency, rel=0.2), row.case
        if row.delta_low is not None:
            assert holds(row.delta_low, row.delta_high, true.delta), row.case
            assert row.delta_low <= row.delta <= row.delta_high


@pytest.mark.parametrize("p", [0.02, 1e-6])
def test_a_small_delta_has_a_small_interval(plant, p):
    cases = {"one": {"pump0": 1.001 * p}, "all": {"rate": 1.001 * p}}
    exact, rows = (ftsolve.probability(plant(p=p), total=True, cases=cases, **how) for how in ({}, SAMPLED))
    for true, row in zip(exact[1:], rows[1:], strict=True):
        assert holds(row.delta_low, row.delta_high, true.delta) and row.delta_high < 1.5 * row.delta_low


def test_a_diff_shares_its_samples(plant):
    old, new = plant(), plant("new", p=0.0201, extra=" | pump0 & pump5 & pump9 & valve2")
    exact = {row.change: row.delta for row in ftsolve.diff(old, new, total=True)}
    rows = ftsolve.diff(old, new, total=True, **SAMPLED)
    assert all(holds(row.delta_low, row.delta_high, exact[row.change]) for row in rows) and len(rows) == len(exact)
    [row, *_] = ftsolve.diff(old, plant("new", p=0.0201), total=True, **SAMPLED)
    assert row.change == "" and 0 < row.delta_low < row.delta_high < 1.5 * row.delta_low


def test_events_and_groups_of_a_total(plant):
    how = {"total": True, "groups": {"pumps": "pump1,pump2", "buses": "bus*"}}
    exact = {row.event: row for row in ftsolve.importance(plant(), **how)}
    for row in ftsolve.importance(plant(), **how, **SAMPLED):
        true = exact[row.event]
        assert holds(row.raw_low, row.raw_high, true.raw) and holds(row.ci_low, row.ci_high, true.cif), row.event
        assert true.raw < 2 or row.raw == pytest.approx(true.raw, rel=0.1)


@pytest.mark.parametrize("error_factor", [3, 1.02])
def test_the_noise_of_trials_does_not_widen_the_quantiles(plant, error_factor):
    how = {"total": True, "trials": 256, "error_factor": error_factor}
    [exact], [row] = ftsolve.monte_carlo(plant(), **how), ftsolve.monte_carlo(plant(), tolerance=0.1, **how, **SAMPLED)
    assert row.method == "simulation" and row[6:9] == pytest.approx(exact[6:9], rel=0.04)
    assert row.q95 - row.q05 == pytest.approx(exact.q95 - exact.q05, rel=0.2)


def test_a_compiled_model_is_simulated_at_any_point(plant):
    exact = ftsolve.compile_model(plant())
    sampled = pickle.loads(pickle.dumps(ftsolve.compile_model(plant(), method="simulation")))
    points = np.array([exact.point_values, exact.point_values * 3])
    assert sampled.method == "simulation" and sampled.events == exact.events
    assert all(map(holds, *sampled.interval(points, frequency=True).T, exact.frequency(points)))
    slopes = exact.gradient(points[1], frequency=True)
    assert sampled.gradient(points[1], frequency=True) == pytest.approx(slopes, abs=0.1 * slopes.max())


def test_jobs_change_nothing(plant, monkeypatch):
    monkeypatch.setattr(tuning, "SIMULATION_JOB_COST", 200_000)
    how = {"total": True, "cases": CASES, "method": "simulation", "tolerance": 0.2}
    one, two = (ftsolve.probability(plant(), options=ftsolve.Options(jobs=jobs), **how) for jobs in (1, 2))
    assert one == two


def test_a_limit_leaves_every_case_with_its_error(plant):
    how = {"total": True, "cases": CASES}
    with pytest.warns(ftsolve.LimitWarning, match="time limit"):
        rows = ftsolve.probability(
            plant(), method="simulation", tolerance=1e-5, options=ftsolve.Options(timeout=1), **how
        )
    for true, row in zip(ftsolve.probability(plant(), **how), rows, strict=True):
        assert holds(row.ci_low, row.ci_high, true.frequency), row.case


def test_a_limit_leaves_the_trials_so_far(plant):
    made = []

    def observe(series, first, values):
        made.append(values[0])
        if len(made) == 2:
            monkeypatch.setattr(trials, "run_block", out_of_time)

    def out_of_time(*_):
        raise OutOfTime("the time limit was reached")

    study = Study(Subject(total=True), method=method_of("simulation", 0.3), options=ftsolve.Options(jobs=1))
    with pytest.MonkeyPatch.context() as monkeypatch, pytest.warns(ftsolve.LimitWarning, match="first 128 trials"):
        monkeypatch.setattr(tuning, "TRIALS_MAX_BLOCK", 64)
        [row] = study.run(MonteCarlo(Experiment(trials=1000, error_factor=3), observe), plant()).rows
    assert row.trials == 128 and row[6:9] == pytest.approx(np.quantile(np.concatenate(made), [0.05, 0.5, 0.95]))


def test_the_leading_cutsets_need_no_search_of_unlikely_initiators(plant, monkeypatch):
    every = ftsolve.cutsets(plant(), total=True)
    monkeypatch.setattr("ftsolve.analysis.cutsets.listing._all_within_reach", lambda *_: False)
    leading = ftsolve.cutsets(plant(), total=True, limit=12)
    assert [row.frequency for row in leading] == pytest.approx([row.frequency for row in list(every)[:12]])


def test_each_of_many_initiators_builds_only_its_own_arguments(monkeypatch):
    text = plant_text().replace("top := ", "top := pump0 & pump1 | ie1 & valve0 | -ie2 & bus0 & bus1 | ")
    whole = ftsolve.probability(ftsolve.read_text(text))
    monkeypatch.setattr(tuning, "MANY_INITIATORS", 2)
    rows = ftsolve.probability(ftsolve.read_text(text))
    assert [row.initiator for row in rows] == [row.initiator for row in whole] and len(rows) == COUNT + 1
    assert [row.probability for row in rows] == pytest.approx([row.probability for row in whole], rel=1e-12)
