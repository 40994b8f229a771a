"""How estimates, wide bounds and limits are shown."""

import csv
import os
import subprocess
import sys

import pytest
from systems import AFTER_INTERRUPT, open_terminal
from uncertainty_helpers import HIPPS, command

COOLING, LEAK = HIPPS.replace("hipps.dag", "cooling.dag"), HIPPS.replace("hipps.dag", "leak.dag")


@pytest.fixture
def plant(corpus):
    return corpus / "models" / "hard" / "plant-100.dag"


def rows(*arguments):
    return list(csv.DictReader(command(*arguments, "--csv").stdout.splitlines()))


@pytest.mark.parametrize(("name", "model"), [("prob", COOLING), ("importance", COOLING), ("sequences", LEAK)])
def test_rows_end_in_the_interval_which_is_empty_where_exact(name, model):
    for row in rows(name, model, "--method", "auto"):
        errors = ["stderr", "ci_low", "ci_high", *["raw_low", "raw_high"] * (name == "importance")]
        assert list(row.items())[-len(errors) :] == [(column, "") for column in errors] and row["method"] == "exact"


@pytest.mark.parametrize("name", ["prob", "importance"])
def test_a_budget_judges_the_upper_end(name):
    simulated = (name, COOLING, "--method", "simulation")
    [row] = rows("prob", *simulated[1:])
    done = command(*simulated, "--fail-above", 1.413052e-4)
    assert done.returncode == 1 and "upper end of the 99% confidence interval" in done.stderr
    assert "Simulated" in done.stdout
    assert command(*simulated, "--fail-above", 1.05 * float(row["ci_high"])).returncode == 0


def test_wide_bounds_show_no_point_value():
    heading = command("prob", COOLING, "--truncate", 0.01).stdout.splitlines()[0].split()
    assert heading[-2:] == ["lower", "upper"] and "probability" not in heading


@pytest.mark.parametrize("method", ["auto", "simulation"])
def test_a_limit_prints_what_there_is(plant, method):
    done = command("prob", plant, "--method", method, "--tolerance", 0.001, "--csv", "--timeout", 2)
    [row] = csv.DictReader(done.stdout.splitlines())
    low, high = float(row["ci_low"] or row["lower"]), float(row["ci_high"] or row["upper"])
    assert done.returncode == 3 and low < 6.77e-4 * 1.02 and high > 6.77e-4 / 1.02


def test_too_little_memory_for_the_other_methods_leaves_simulation(plant):
    [row] = rows("prob", plant, "--method", "auto", "--tolerance", 0.3, "--max-memory", "8M")
    assert row["method"] == "simulation" and float(row["probability"]) == pytest.approx(6.77e-4, rel=0.2)


@pytest.mark.parametrize(
    ("arguments", "advised", "unadvised"),
    [
        (("prob", "--timeout", 2), "--method auto", "--max-memory"),
        (("importance", "--max-memory", "5M"), "--method auto", "--timeout"),
        (("cutsets", "--count", "--timeout", 2), "--cutoff", "--method"),
    ],
)
def test_a_limit_advises_what_would_help(plant, arguments, advised, unadvised):
    done = command(*arguments, plant)
    assert done.returncode == 3 and advised in done.stderr and unadvised not in done.stderr


def test_ctrl_c_prints_the_estimate_so_far():
    arguments = ["prob", COOLING, "--method", "simulation", "--tolerance", "1e-5", "--csv"]
    # The first job after the planning presses Ctrl-C, which makes the moment certain.
    script = """if True:
        import signal
        from ftsolve.analysis.simulation.rounds import Simulation
        from ftsolve.cli import run
        Simulation._next_round = lambda *_: signal.raise_signal(signal.SIGINT)
        run()"""
    done = subprocess.run([sys.executable, "-c", script, *arguments], capture_output=True, text=True, timeout=120)
    [row] = csv.DictReader(done.stdout.splitlines())
    assert done.returncode == AFTER_INTERRUPT and "interrupted" in done.stderr
    assert float(row["ci_low"]) < 1.413052e-4 < float(row["ci_high"])


def test_a_terminal_is_told_what_else_would_answer(plant):
    ours, theirs = open_terminal()
    impatient = "from ftsolve.runtime import progress; progress.HINT_SECONDS = 0; from ftsolve.cli import run; run()"
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "200"}
    process = subprocess.Popen([sys.executable, "-c", impatient, "prob", plant], stderr=theirs, env=environment)
    os.close(theirs)
    shown = b""
    try:
        while b"--method auto" not in shown:
            shown += os.read(ours, 1000)
    finally:
        process.kill()
        process.wait()
        os.close(ours)
    assert b"Still working" in shown


def test_a_log_is_told_too(plant):
    impatient = "from ftsolve.runtime import progress; progress.HINT_SECONDS = 0.01; from ftsolve.cli import run; run()"
    with subprocess.Popen(
        [sys.executable, "-c", impatient, "prob", plant], stderr=subprocess.PIPE, text=True
    ) as process:
        line = process.stderr.readline()
        process.kill()
    assert line.startswith("note: Still working") and "--method auto" in line
