"""`ftsolve sil` against Markov chains, the standard's tables, and the general solver on the same model."""

import csv
import io
import math
import random
from itertools import pairwise, product

import numpy as np
import pytest
from click.testing import CliRunner
from pytest import approx
from scipy.linalg import expm

import ftsolve
from ftsolve.cli.main import main

pytestmark = pytest.mark.filterwarnings("ignore::ftsolve.FtsolveWarning")

VALVE = {"sif": "F", "subsystem": "valve", "voting": "1oo1", "lambda_du": 1e-6, "test_interval": 8760, "mttr": 24}
PAIR = VALVE | {"subsystem": "pair", "voting": "1oo2", "beta": 0.1, "lambda_dd": 3e-6}


def text_of(*rows):
    columns = list(dict.fromkeys(column for row in rows for column in row))
    return "\n".join([",".join(columns), *(",".join(str(row.get(c, "")) for c in columns) for row in rows)])


def sheet(*rows):
    return ftsolve.read_text(text_of(*rows))


def chain(rate, repair, tests, bounds, nodes, is_detected=False):
    """The chance of working at each node. The states are working, failed unseen, and in repair."""
    generator = np.array([[-rate, rate * (not is_detected), rate * is_detected], [0, 0, 0], [repair, 0, -repair]])
    state, found, steps = np.array([1.0, 0, 0]), [], {}
    for start, end in pairwise(bounds):
        if (length := round(end - start, 6)) not in steps:
            steps[length] = expm(generator * (end - start) * np.append(nodes, 1)[:, None, None])
        *inside, state = state @ steps[length]
        found += [one[0] for one in inside]
        if any(math.isclose(end, test) for test in tests):
            state = np.array([state[0], 0, state[1] + state[2]]) if repair else np.array([1.0, 0, 0])
    return np.array(found)


def by_markov_chains(row):
    """PFDavg, PFH and the rate of shutdowns, summed over all the states of the channels."""
    needed, size = map(int, row["voting"].split("oo"))
    interval, stroke, end = row["test_interval"], row["pst_interval"], row["lifetime"]
    shifts = [i * interval / size * (row["staggered"] == "yes") for i in range(size)]

    def times(period, shift):
        return {t for k in range(1, 99) if 0 < (t := round(k * period - shift, 7)) < end}

    proof = [times(interval, shift) for shift in shifts]
    either = [own | times(stroke, shift) for own, shift in zip(proof, shifts, strict=True)]
    bounds = sorted({0, end}.union(*either))
    x, w = np.polynomial.legendre.leggauss(10)
    cuts = np.array([0, 1 / 256, 1 / 64, 1 / 16, 1 / 4, 1])
    nodes = (cuts[:-1, None] + np.diff(cuts)[:, None] * (x + 1) / 2).ravel()
    weights = np.outer(np.diff(bounds), np.outer(np.diff(cuts), w / 2)).ravel() / end

    def unit(share, share_detected, any_tests, proof_tests):
        """Its chance of working, and its rates of undetected and detected failure."""
        du, dd = share * row["lambda_du"], share_detected * row["lambda_dd"]
        working = chain(du * row["pst_coverage"], 1 / row["mrt"], any_tests, bounds, nodes)
        working *= chain(du * (row["ptc"] - row["pst_coverage"]), 1 / row["mrt"], proof_tests, bounds, nodes)
        working *= chain(du * (1 - row["ptc"]), 0, (), bounds, nodes)
        return working * chain(dd, 1 / row["mttr"], (), bounds, nodes, True), np.array([[du], [dd]])

    beta, beta_d = (row["beta"], row["beta_d"]) if size > 1 else (0, 0)
    common, common_rates = unit(beta, beta_d, set().union(*either), set().union(*proof))
    channels = [unit(1 - beta, 1 - beta_d, either[i], proof[i]) for i in range(size)]
    up, rates = 0, 0
    for state in (state for state in product((0, 1), repeat=size) if sum(state) >= needed):
        chance = common * math.prod(q if works else 1 - q for works, (q, _) in zip(state, channels, strict=True))
        up, rates = up + chance, rates + chance * (common_rates + (sum(state) == needed) * needed * channels[0][1])
    return (1 - up) @ weights, *(rates @ weights)


def random_row(seed):
    rng = random.Random(seed)
    size, interval = rng.randint(1, 4), rng.choice([2000, 4380, 8760])
    return VALVE | {
        "voting": f"{rng.randint(1, size)}oo{size}",
        "lambda_du": 10 ** rng.uniform(-6.5, -4),
        "lambda_dd": 10 ** rng.uniform(-6, -3),
        "beta": rng.choice([0, 0.02, 0.2]),
        "beta_d": rng.uniform(0, 0.1),
        "test_interval": interval,
        "mttr": rng.choice([8, 72]),
        "mrt": rng.choice([12, 500]),
        "ptc": rng.choice([1, 0.9, 0.7]),
        "lifetime": interval * rng.choice([1, 2.5, 3]),
        "pst_interval": interval * rng.choice([1 / 4, 1 / 2, 0.3]),
        "pst_coverage": rng.choice([0, 0.3, 0.6]),
        "staggered": rng.choice(["yes", "no"]),
    }


def test_random_rows_agree_with_markov_chains():
    rows = [random_row(seed) | {"sif": f"F{seed}"} for seed in range(30)]
    for row, found in zip(rows, ftsolve.sil(sheet(*rows))[::2], strict=True):
        assert (found.pfd_avg, found.pfh, found.shutdown_rate) == approx(by_markov_chains(row), rel=1e-6), row


def test_a_function_is_its_top_in_every_other_command():
    rows = [random_row(seed) | {"subsystem": f"part {seed}", "lifetime": 17520} for seed in (1, 5)]
    found = ftsolve.sil(model := sheet(*rows))[-1]
    for same in (model, ftsolve.read_text(ftsolve.convert(model, "aralia"))):
        assert ftsolve.unavailability(same, ["F"])[0].probability == approx(found.pfd_avg, rel=1e-8)
    assert ftsolve.frequency(model, average=True)[0].frequency == approx(found.pfh + found.shutdown_rate, rel=1e-8)


def test_a_sheet_with_partial_strokes_converts_to_open_psa():
    model = sheet(PAIR | {"pst_interval": 2190, "pst_coverage": 0.6})
    [converted] = ftsolve.probability(ftsolve.read_text(ftsolve.convert(model, "mef")), times=[12000])
    assert converted.probability == approx(ftsolve.probability(model, times=[12000])[0].probability, rel=1e-12)


def test_the_tables_of_the_standard(corpus):
    with open(corpus / "reference" / "iec61508.csv") as stream:
        cells = list(csv.DictReader(stream))
    rows = [{"sif": i} | dict(list(cell.items())[:7]) for i, cell in enumerate(cells)]
    for cell, found in zip(cells, ftsolve.sil(sheet(*rows))[1::2], strict=True):
        assert getattr(found, cell["measure"]) == approx(float(cell["exact"]), rel=2e-3)
        annex = getattr(found, f"annex_{cell['measure']}")
        assert not cell["published"] or annex == approx(float(cell["published"]), rel=0.05)


def test_the_span_is_the_second_common_period():
    *_, found = ftsolve.sil(sheet(VALVE, PAIR | {"test_interval": 5840}))
    assert (found.start, found.end) == (17520, 35040)
    with pytest.warns(ftsolve.FtsolveWarning, match="do not repeat together"):
        uneven = ftsolve.sil(sheet(VALVE, PAIR | {"test_interval": 8761.37}))
    assert uneven[0].pfd_avg == approx(ftsolve.sil(sheet(VALVE))[0].pfd_avg, rel=1e-3)


@pytest.mark.parametrize(("demand", "target"), [("low", 3), ("low", 1), ("high", 3)])
def test_the_longest_interval_is_the_last_that_meets_the_target(demand, target):
    rows = [PAIR | {"beta": 0.02, "lambda_du": 3e-6}, VALVE | {"lambda_du": 1e-8}]
    found = ftsolve.sil(sheet(*rows), target=target, demand=demand)[-1]
    assert found.dominant == "pair"
    at, past = (
        ftsolve.sil(sheet(*(row | {"test_interval": found.longest_interval + more} for row in rows)), demand=demand)[-1]
        for more in (0, 1)
    )
    assert (at.sil, past.sil) == (target, target - 1)


def test_the_time_in_each_band():
    found = ftsolve.sil(sheet(VALVE | {"mttr": 0}), target=2)[-1]
    in_4, in_3 = (-math.log1p(-limit) / 1e-6 / 8760 for limit in (1e-4, 1e-3))
    assert found.time_in_bands == approx([0, 0, 1 - in_3, in_3 - in_4, in_4], abs=1e-6)
    assert ftsolve.sil(sheet(VALVE), target=3, demand="high")[-1].longest_interval is None


def test_spurious_trips():
    rows = ftsolve.sil(sheet(VALVE | {"lambda_s": 1e-6, "beta": 0.5}, PAIR | {"voting": "2oo3", "lambda_s": 1e-4}))
    assert [row.spurious_rate for row in rows] == approx([1e-6, 1e-5 + 6 * 9e-5**2 * 24, 1.1e-5 + 6 * 9e-5**2 * 24])


def test_settings_cases_and_units_of_time_count(tmp_path):
    swept = ftsolve.sil(sheet(PAIR), sweep={"test_interval": [4380]})[-1]
    assert swept.pfd_avg == approx(ftsolve.sil(sheet(PAIR | {"test_interval": 4380}))[-1].pfd_avg)
    down = ftsolve.sil(sheet(PAIR), cases={"bypassed": {"F.pair.1": True}})[-1]
    alone = ftsolve.sil(sheet(PAIR | {"voting": "1oo1"}))[-1]
    assert (down.pfd_avg, down.annex_pfd_avg) == (approx(alone.pfd_avg, rel=1e-4), None)
    assert ftsolve.sil(sheet(PAIR), cases={"off": {"F.pair": True}})[-1].pfd_avg == approx(1)
    (path := tmp_path / "s.csv").write_text(text_of(VALVE | {"lambda_du": 0.00876, "test_interval": 1, "mttr": "24 h"}))
    in_years, in_hours = (
        ftsolve.sil(one, target=3)[-1] for one in (ftsolve.load(path, time_unit="years"), sheet(VALVE))
    )
    assert in_years[3:-9] == approx(in_hours[3:-9])
    assert in_years.time_in_bands == approx(in_hours.time_in_bands, abs=1e-5)


@pytest.mark.parametrize("setting", [{"F.valve.du": "weibull(1e5, 2)"}, {"F": True}, {"F.pair.beta": 2}])
def test_what_is_no_longer_a_sheet_is_refused(setting):
    with pytest.raises(ftsolve.ModelError, match=r"F\.valve\.du|no longer a series|F\.pair"):
        ftsolve.sil(sheet(VALVE, PAIR), cases={"changed": setting})


def test_the_command_judges_a_target():
    def run(*options):
        return CliRunner().invoke(main, ["sil", "-", "--csv", *options], input=text_of(VALVE))

    missed = run("--target", "3")
    assert (missed.exit_code, run("--target", "2").exit_code, run("--fail-above", "1e-3").exit_code) == (1, 0, 1)
    assert "'valve' dominates" in missed.stderr and "no claim about the architecture" in missed.stderr
    assert [row["sil"] for row in csv.DictReader(io.StringIO(missed.stdout))] == ["2", "2"]
    assert "in band 1 by the formulas" in run("--demand", "high").stderr
    assert run("--average").exit_code == 2
