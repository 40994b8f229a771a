"""--fail-above never passes by accident, and a footer or a share is never of a part."""

import csv
import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from systems import needs_unix

from ftsolve.analysis.cutsets import listing
from ftsolve.cli.main import main

MODELS = {
    "pair": "top := a | b; p(a) = 0.1; p(b) = 0.2;",
    "prompted": "initiator i = 2; initiator j = 3; top := i & a | j & b; p(a) = 0.03; p(b) = 0.02;",
    "half": "initiator i = 2; initiator j; top := i & a | j & b; p(a) = 0.03; p(b) = 0.02;",
    "tree": """initiator i = 2; tree i { s1: -a, -g -> ok; s2: a -> cd; s3: -a, g -> cd; }
        g := b; p(a) = 0.1; p(b) = 0.1;""",
    "damage": "initiator i = 2; tree i { s2: a -> cd; s3: -a, b -> cd; } p(a) = 0.1; p(b) = 0.1;",
    "unrated": "initiator i; tree i { s2: a -> cd; s3: -a, b -> cd; } p(a) = 0.1; p(b) = 0.1;",
    "aging": "time = 100; initiator i = 2; tree i { s2: a -> cd; } p(a) = exponential(1e-4);",
    "late": "time = 100; initiator i = ite(gt(time, 50), 2, 0); tree i { s2: a -> cd; } p(a) = exponential(1e-4);",
    "gate": "initiator k = 0.5; cd := k & x; p(x) = 0.1;",
    "plain": "initiator k = 0.5; other := k & cd; cd := x | y; p(x) = 0.1; p(y) = 0.1;",
    "capitals": "initiator k = 2; tree k { t: a -> CD; } p(a) = 0.1;",
    "hourly.csv": "name,type,inputs,probability,frequency (per hour)\ncd,and,k x,,\nk,initiator,,,1e-5\nx,,,0.1,\n",
    "two": "time = 100; one := a | b; other := c & b; p(a) = exponential(1e-3); p(b) = 0.1; p(c) = exponential(1e-2);",
    "either": "initiator i = 0.1; top := i & a | b; p(a) = 0.01; p(b) = 0.04;",
    "overlap": "initiator i = 1; tree i { s1: a, b -> cd; s2: a, c -> cd; } p(a) = 0.077; p(b) = 1; p(c) = 1;",
    "bad": "top := ;",
}
COMMANDS = ["prob", "bounds", "importance", "audit", "mc --error-factor 1.0001 --trials 50"]


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in MODELS.items():
        Path(name).write_text(text)


def run(line):
    return CliRunner().invoke(main, [*line.split(), "--jobs", "1"], catch_exceptions=False)


@pytest.mark.parametrize(
    "command",
    [
        *COMMANDS,
        *("cutsets", "cutsets --csv", "cutsets --json --limit 1", "prob --method mcub", "prob --tolerance 0.01"),
        *("prob --average --time 5", "importance --limit 1", "mc --error-factor 1.0001 --importance cif --trials 50"),
    ],
)
def test_a_top_is_summed_over_its_initiators(command):
    above, within = (run(f"{command} prompted --fail-above {x}") for x in (0.119, 0.121))
    assert above.exit_code == 1 and within.exit_code == ("cif" in command)  # that factor is 1
    assert "frequency" in above.stderr and "summed over 2 initiators" in above.stderr


@pytest.mark.parametrize("command", [*COMMANDS, "sequences", "sequences --by model", "importance --total"])
def test_sequences_count_as_their_end_state(command):
    assert [run(f"{command} damage --fail-above {x}").exit_code for x in (0.379, 0.381)] == [1, 0]


@pytest.mark.parametrize("model", ["aging", "late"])
@pytest.mark.parametrize("command", ["prob", "prob --total", "prob --method mcub", "sequences", "sequences --total"])
def test_a_mean_that_the_cutoff_empties_does_not_pass(command, model):
    """The true mean frequency is about 0.01, and 0.0075 where the initiator starts late."""
    line = f"{command} {model} --top cd --average --cutoff 0.5 --fail-above"
    assert [run(f"{line} {budget}").exit_code for budget in (0.007, 0.011)] == [2, 0]


def test_a_total_of_sequences_never_lacks_a_part():
    assert "the initiator 'i' has none" in run("sequences unrated --total").stderr
    with_gate = run("sequences damage gate --total --top cd --fail-above 0.4")
    assert with_gate.exit_code == 2 and "'cd' is no sequence or end state here" in with_gate.stderr
    unrated = run("sequences damage unrated --fail-above 0.4")
    assert unrated.exit_code == 2 and "lacks a part" in unrated.stderr


@pytest.mark.parametrize(("model", "words"), [("plain", "depends on no initiator"), ("capitals", "letter case")])
def test_a_total_warns_of_a_file_whose_top_it_misses(model, words):
    done = run(f"prob damage {model} --total --top cd --strict")
    assert done.exit_code == 2 and words in done.stderr


@pytest.mark.parametrize("line", ["prob gate hourly.csv --total", "diff gate hourly.csv"])
def test_a_frequency_without_a_unit_is_not_taken_per_hour_in_silence(line):
    done = run(f"{line} --strict")
    assert done.exit_code == 2 and "state no unit, and are taken per hour" in done.stderr
    assert "hourly: frequencies are per hour" in done.stdout


def test_the_mean_bounds_of_tops_with_different_events():
    rows = csv.DictReader(io.StringIO(run("bounds two --average --csv").stdout))
    expected = [1 - 0.9 * (1 - np.exp(-0.1)) / 0.1, 0.1 * np.exp(-1)]
    assert [float(row["upper"]) for row in rows] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("method", ["exact", "mcub"])
def test_a_cutoff_does_not_hide_the_part_without_an_initiator(method):
    line = f"prob either --method {method} --cutoff 0.5 --fail-above"
    assert [run(f"{line} {budget}").exit_code for budget in (0.039, 0.041)] == [2, 0]


def test_named_sequences_are_judged_one_by_one():
    assert [run(f"sequences damage --top s2 --top s3 --fail-above {x}").exit_code for x in (0.19, 0.21)] == [1, 0]


def test_the_quantile_is_that_of_the_sum():
    done = run("mc prompted --error-factor 5 --trials 400 --samples trials --fail-above 0")
    values = np.array([float(row["value"]) for row in csv.DictReader(io.StringIO(Path("trials").read_text()))])
    [line] = [line for line in done.stderr.splitlines() if "exceeds" in line]
    assert float(line.split()[0]) == pytest.approx(np.quantile(values.reshape(400, -1).sum(axis=1), 0.95), rel=1e-6)


@pytest.mark.parametrize("command", [*COMMANDS, "sequences"])
def test_a_conditional_probability_is_called_that(command):
    done = run(f"{command} unrated --top cd --fail-above 0.2")
    assert done.exit_code == 0 and "probability of 'cd' in unrated, given 'i', which has no frequency" in done.stderr
    assert run(f"{command} unrated --top cd --fail-above 0.18").exit_code == 1


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("importance pair --limit 0", "--limit 0"),
        ("cutsets pair --limit 0", "--limit 0"),
        ("cutsets pair --cutoff 0.5", "cutoff"),
        ("cutsets pair --csv --relative-cutoff 0.9", "cutoff"),
        ("prob pair --method rare-event --cutoff 0.5", "cutoff"),
        ("prob pair --cutoff 0.1 --set a=0.09 --set b=0.11", "may hide up to 0.0801"),
        ("prob overlap --top cd --method mcub", "may hide up to 0.005929"),
        *((f"{command} half", "'j' has no frequency") for command in COMMANDS),
    ],
)
def test_no_pass_by_accident(line, cause):
    done = run(f"{line} --fail-above 0.15")
    assert done.exit_code == 2 and cause in done.stderr


def test_no_pass_on_nan():
    done = run("mc pair --set a=normal(0.01,0.01) --set b=0 --importance dif --trials 50 --fail-above 2")
    assert done.exit_code == 2 and "would pass on nan" in done.stderr


def test_a_top_without_rows_is_judged():
    assert run("importance pair --set top=true --fail-above 0.5").exit_code == 1


def test_the_check_for_single_failures():
    assert [run(f"cutsets pair --max-order {k} --fail-above 0").exit_code for k in (1, 0)] == [1, 0]
    assert "leading cutset" in run("cutsets pair --fail-above 0.25").stderr


def test_what_was_not_meant_or_not_judged_points_to_top():
    assert "success states too; name what the budget is for with --top" in run("sequences tree --fail-above 1").stderr
    assert "does not judge the event trees" in run("prob tree --fail-above 0.5").stderr
    assert "--top" not in run("prob tree --top cd --fail-above 0.5").stderr


def test_a_run_that_partly_failed_has_no_verdict():
    done = run("prob pair bad --fail-above 0.5")
    assert done.exit_code == 2 and "is within" not in done.stderr


@needs_unix("/dev/full, and a shell that can close a stream")
@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("prob pair --stats --fail-above 0.5 2>/dev/full", 0),
        ("prob pair --stats --fail-above 0.5 2>&- <&-", 0),
        ("prob pair --fail-above 0.1 2>/dev/full", 1),
        ("prob pair >/dev/full", 2),
        ("prob pair >&-", 2),
        ("prob pair >/dev/full 2>&1", 2),
        ("prob bad 2>/dev/full", 2),
        ("prob --nonsense 2>/dev/full", 2),
        ("prob - <&-", 2),
        ("--help >/dev/full", 2),
        ("prob --help >/dev/full", 2),
    ],
)
def test_status_1_is_a_breach_whatever_the_streams(line, status):
    done = subprocess.run(f"{sys.executable} -m ftsolve {line}", shell=True, capture_output=True, text=True)
    assert done.returncode == status and "Traceback" not in done.stderr and "Exception" not in done.stderr


def test_a_footer_is_of_a_whole_end_state():
    assert "total frequency of cd: 0.38\n" in run("sequences tree").stdout
    assert "total frequency of cd: 0.76\n" in run("sequences tree damage --top cd").stdout
    assert "cd: 0.4 (successes ignored)" in run("sequences damage --ignore-successes").stdout
    for line in ("tree damage --top s2", "tree bad", "tree unrated --top cd"):
        assert "total" not in run(f"sequences {line}").stdout
    assert "only the sequences that --top names" in run("sequences tree --top s2 --by end-state").stderr
    assert "sum of all rows" not in run("audit tree bad").stdout + run("audit unrated").stdout


def test_a_share_does_not_depend_on_the_limit(monkeypatch):
    Path("wide").write_text("top := @(3, [a, b, c, d, e, f]); p(a) = 0.3; p(b) = 0.2; p(c) = 0.1;")

    def first_rows(options=""):
        lines = (run(f"cutsets wide --default-prob 0.001 --limit {n} {options}").stdout for n in (1, 15))
        return {tuple(text.splitlines()[2].split()[2:]) for text in lines}

    [whole] = first_rows()
    monkeypatch.setattr(listing, "PATIENT_WORK", 0)
    [leading] = first_rows()
    [above] = first_rows("--cutoff 1e-3")
    assert "94.8%" in whole and "%" not in "".join(leading) and "100.0%" in above
