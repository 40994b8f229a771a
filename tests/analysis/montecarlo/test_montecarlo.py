import csv
from math import exp, log

import numpy as np
import pytest
from hypothesis import assume, given, settings
from scipy import stats
from truth import exact_probability, models
from uncertainty_helpers import HIPPS, command, near, parsed, samples

import ftsolve
from ftsolve import monte_carlo, probability
from ftsolve.analysis.montecarlo.lognormals import split_lognormals
from ftsolve.analysis.montecarlo.settings import FACTORS
from ftsolve.formats import load
from ftsolve.model import FtsolveWarning, LimitError, ModelError
from ftsolve.runtime.notices import listening
from ftsolve.runtime.options import Options

pytestmark = pytest.mark.filterwarnings("ignore::ftsolve.model.FtsolveWarning")

SIGMA = log(3) / stats.norm.ppf(0.95)


@pytest.mark.parametrize("sampling", ["random", "lhs"])
@pytest.mark.parametrize(
    ("law", "exact"),
    [
        ("lognormal(1e-3, 3)", stats.lognorm(SIGMA, scale=1e-3 * exp(-(SIGMA**2) / 2))),
        ("lognormal(1e-3, 3, 0.99)", stats.lognorm(s := log(3) / stats.norm.ppf(0.99), scale=1e-3 * exp(-s * s / 2))),
        ("lognormal_log(-7, 0.5)", stats.lognorm(0.5, scale=exp(-7))),
        ("normal(0.5, 0.05)", stats.norm(0.5, 0.05)),
        ("uniform(0.1, 0.4)", stats.uniform(0.1, 0.3)),
        ("beta(2, 30)", stats.beta(2, 30)),
        ("gamma(0.5, 0.01)", stats.gamma(0.5, scale=0.01)),
        (
            "histogram(0, 3, uniform(0, 0.1), 4, uniform(0.1, 0.5))",
            stats.rv_histogram(([3, 1], [0, 0.1, 0.5]), density=False),
        ),
    ],
)
def test_distributions_have_their_moments_and_quantiles(law, exact, sampling):
    [row] = monte_carlo(parsed(f"top := e; p(e) = {law};"), trials=40_000, sampling=sampling)
    assert abs(row.mean - exact.mean()) < 4 * row.stderr
    assert row.std == near(exact.std(), 0.04)
    assert exact.cdf([row.q05, row.q50, row.q95]) == pytest.approx([0.05, 0.5, 0.95], abs=0.01)


def test_a_shared_parameter_is_drawn_once():
    [shared] = monte_carlo(parsed("top := a & b; param x = lognormal(1e-3, 3); p(a) = x; p(b) = x;"), trials=200_000)
    [apart] = monte_carlo(parsed("top := a & b; p(a) = 1e-3; p(b) = 1e-3;"), trials=200_000, error_factor=3)
    assert abs(shared.mean - 1e-6 * exp(SIGMA**2)) < 4 * shared.stderr
    assert abs(apart.mean - 1e-6) < 4 * apart.stderr


def test_independent_events_give_the_exact_probability_as_mean(corpus):
    model = load(str(corpus / "models" / "aralia" / "baobab1.dag"), default_prob="lognormal(1e-3, 3)")
    [row] = monte_carlo(model, trials=50_000)
    assert abs(row.mean - probability(model)[0].probability) < 4 * row.stderr


def test_a_latin_hypercube_has_one_trial_in_each_stratum():
    a, b = samples(parsed("s := a; t := b; p(a) = uniform(0, 1); p(b) = uniform(0, 1);"), trials=20_000, sampling="lhs")
    assert sorted(np.floor(a * 20_000)) == list(range(20_000))
    assert abs(np.corrcoef(a, b)[0, 1]) < 0.03


def test_a_trial_keeps_its_draw_at_every_instant():
    early, late = samples(parsed("top := e; p(e) = exponential(lognormal(1e-3, 3));"), times=[10, 30], trials=100)
    assert np.log1p(-late) == near(3 * np.log1p(-early))


@settings(max_examples=25)
@given(models())
def test_importance_without_spread_is_that_of_the_truth_table(model):
    top = exact_probability(model)
    assume(top)
    for factor in FACTORS:
        for row in monte_carlo(model, trials=2, error_factor=1, importance=factor):
            p = model.events[row.event]
            one, zero = (float(exact_probability(model, **{row.event: state})) for state in (1, 0))
            exact = (one, one - zero, p * (one - zero) / top, p * one / top, one / top, top / zero if zero else np.inf)
            assert [row.mean, row.q50] == pytest.approx([exact[FACTORS.index(factor)]] * 2, rel=1e-9, abs=1e-11)


def plant_file(rate, pump, more=""):
    return parsed(
        f"initiator i = {rate}; tree i {{ s1: -pump -> ok; s2: pump{more} -> cd; }} p(pump) = {pump}; p(v) = 0.3;"
    )


@pytest.mark.parametrize("sampling", ["random", "lhs"])
def test_a_name_has_one_quantile_in_all_files(sampling):
    files = [plant_file(1, "uniform(0, 0.1)"), plant_file(1, "beta(1, 1)"), plant_file(1, 1)]
    [row] = monte_carlo(files, ["cd"], sampling=sampling)
    assert (row.model, row.top) == ("total", "cd")
    assert [row.mean, row.std, row.q95] == near([1.55, 1.1 / 12**0.5, 1 + 1.1 * 0.95], 0.02)


@pytest.mark.parametrize("factor", FACTORS)
def test_plant_importance_without_spread_is_the_point_importance(factor):
    files = [plant_file(2, 0.1, ", v"), plant_file(0.5, 0.2), plant_file(0.1, 1, ", v")]
    rows = monte_carlo(files, ["cd"], trials=2, error_factor=1, importance=factor)
    expected = {row.event: getattr(row, factor) for row in ftsolve.total_importance(files, ["cd"])}
    assert {row.event: row.mean for row in rows} == near(expected)


def test_importance_over_phases(corpus):
    model = load(str(corpus / "models" / "open-psa" / "TwoTrain" / "two_train_alignment.xml"))
    rows = monte_carlo(model, trials=2, error_factor=1, importance="raw")
    assert {row.event: row.mean for row in rows} == near({row.event: row.raw for row in ftsolve.importance(model)})


def test_tops_without_time_have_one_row():
    rows = monte_carlo(parsed("s := a; t := b; p(a) = 0.1; p(b) = exponential(0.1);"), times=[0, 5], error_factor=1)
    assert [(row.top, row.time) for row in rows] == [("s", None), ("t", 0), ("t", 5)]
    assert [row.mean for row in rows] == near([0.1, 0, 1 - exp(-0.5)])


@pytest.mark.parametrize("law", ["uniform(-1, 1)", "exponential(uniform(-1, 1), 1)"])
def test_draws_out_of_range_are_clipped_and_counted(law):
    with pytest.warns(FtsolveWarning, match="500 draws were out of range"):
        [row] = monte_carlo(parsed(f"top := e; p(e) = {law};"), trials=1000, sampling="lhs")
    assert row.q05 == 0


@pytest.mark.parametrize(
    ("how", "message"), [({}, "nothing is uncertain.*--default-prob"), ({"trials": 10**12}, "limit of 1,000,000,000")]
)
def test_refusals(how, message):
    with pytest.raises(ModelError, match=message):
        monte_carlo(parsed("top := e; p(e) = 0.1;"), **how)


def test_the_memory_limit_holds():
    with pytest.raises(LimitError):
        monte_carlo(load(HIPPS), options=Options(max_memory=1 << 20))


@pytest.mark.parametrize("worth_a_process", [1, 10**18])
def test_the_seed_alone_fixes_the_result(monkeypatch, worth_a_process):
    monkeypatch.setattr("ftsolve.runtime.tuning.TRIALS_WORK_PER_PROCESS", worth_a_process)
    one, two, other = (
        monte_carlo(load(HIPPS), trials=30_000, seed=seed, options=Options(jobs=jobs))
        for seed, jobs in ((1, 1), (1, 2), (2, 1))
    )
    assert one == two != other


def test_samples_are_the_trials_and_survive_a_failed_run(tmp_path):
    path = tmp_path / "samples.csv"
    done = command("mc", HIPPS, "--trials", 500, "--samples", path, "--csv", "--fail-above", 1e-3)
    [row] = csv.DictReader(done.stdout.splitlines())
    assert done.returncode == 1 and float(row["mean"]) < 1e-3 < float(row["q95"])
    assert command("mc", HIPPS, "--top", "none", "--samples", path).returncode == 2
    values = [float(line["value"]) for line in csv.DictReader(path.read_text().splitlines())]
    assert (len(values), np.median(values)) == near((500, float(row["q50"])))


PLANT = [
    "initiator i = 2; tree i { s: g -> cd; } g := a & (b | c); p(a) = 0.1; p(b) = x; p(c) = exponential(x);",
    "initiator i = 2; tree i { s: g -> cd; } g := (c | b) & a; p(a) = 0.2; p(b) = x; p(c) = exponential(x);",
    "initiator j = 3; tree j { s: g -> cd; } g := b & (a | c); p(a) = 0.1; p(b) = x; p(c) = exponential(x);",
    "initiator j = 3; tree j { s: g -> cd; } g := a | b | c; p(a) = 0.1; p(b) = 0.1; p(c) = 0.1;",
]


def test_pooled_files_add_up_in_every_trial():
    files = [parsed(text + "param x = lognormal(0.01, 3);") for text in PLANT]
    how = {"trials": 300, "error_factor": 2, "times": [1, 20]}
    assert samples(files, **how) == near(sum(samples([one], **how) for one in files))


def test_a_total_is_the_same_with_any_jobs_and_needs_every_file(tmp_path):
    paths = [tmp_path / f"{index}.dag" for index in range(len(PLANT))]
    for path, text in zip(paths, PLANT, strict=True):
        path.write_text(text + "param x = 0.01;")
    arguments = ["mc", *paths, "--total", "--error-factor", 2, "--time", 20, "--csv"]
    one, two = (command(*arguments, "--jobs", jobs) for jobs in (1, 2))
    assert one.returncode == 0 and one.stdout == two.stdout
    paths[1].write_text(PLANT[1])
    broken = command(*arguments)
    assert (broken.returncode, broken.stdout) == (2, "") and "no total is given" in broken.stderr


@pytest.mark.parametrize("tree", ["baobab1", "das9601", "edf9204"])
def test_long_tapes_without_spread_give_the_point_results(corpus, tree):
    model = load(str(corpus / "models" / "aralia" / f"{tree}.xml"))
    [row] = monte_carlo(model, trials=70, error_factor=1)
    assert row.mean == near(probability(model)[0].probability, 1e-12)
    rows = monte_carlo(model, trials=70, error_factor=1, importance="raw")
    assert {row.event: row.mean for row in rows} == near(
        {row.event: row.raw for row in ftsolve.importance(model)}, 1e-12
    )


@pytest.mark.parametrize("trials", [2, 255, 256, 257, 9000])
def test_the_kernels_draws_are_those_of_the_evaluator(monkeypatch, trials):
    model = parsed(
        """top := (a | b) & (c | d | e) | f & g & h | i & j;
        param x = lognormal(0.01, 3); param own = lognormal(2e-3, 5, 0.9);
        p(a) = lognormal(0.4, 5); p(b) = exponential(own); p(c) = exponential(lognormal_log(0, 3)); p(d) = 0.7;
        p(e) = x; p(f) = exponential(x); p(g) = lognormal(uniform(0.1, 0.2), 2); p(h) = exponential(0.1);
        p(i) = exponential(lognormal(0.1, 2), uniform(1, 2)); p(j) = exponential(lognormal(1e299, 3));"""
    )

    def run():
        with listening() as heard:
            return samples(model, trials=trials, times=[10], error_factor=4).tolist(), heard

    drawn = []

    def watched(*arguments):
        lognormals, laws = split_lognormals(*arguments)
        drawn.extend(one.owner.split("'")[1] for one in lognormals)
        return lognormals, laws

    monkeypatch.setattr("ftsolve.analysis.montecarlo.plan.split_lognormals", watched)
    by_kernel = run()
    monkeypatch.setattr("ftsolve.analysis.montecarlo.plan.split_lognormals", lambda laws, _: ([], laws))
    assert sorted(drawn) == list("abcdh") and by_kernel == run()
