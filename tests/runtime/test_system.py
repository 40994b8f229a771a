"""What `runtime.system` does in its own way on each system, as a user meets it."""

import os
import pickle
import subprocess
import sys
import time
from pathlib import Path

import pytest
from systems import WINDOWS

from ftsolve.runtime.budget import Budget, OutOfTime
from ftsolve.runtime.forking import WorkerLost, forked_map, forked_race


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, chance in {"a1.dag": 0.1, "a2.dag": 0.2, "b[1].dag": 0.5}.items():
        Path(name).write_text(f"top := x & y; p(x) = {chance}; p(y) = 0.5;")


def run(*words):
    return subprocess.run([sys.executable, "-m", "ftsolve", *words], capture_output=True, stdin=subprocess.DEVNULL)


def test_jobs_run_in_other_processes_and_come_in_order():
    size = 3 << 20  # This is more than a pipe holds.
    results = list(forked_map(lambda index: (os.getpid(), bytes([index]) * size), 5, 2))
    assert [content for _, content in results] == [bytes([index]) * size for index in range(5)]
    assert len({process for process, _ in results} - {os.getpid()}) == 2


def test_a_lost_worker_is_replaced():
    results = dict(forked_race(lambda index: os._exit(1) if index < 2 else index**2, range(5), 2))
    assert [WorkerLost if index < 2 else index**2 for index in range(5)] == [
        type(result) if index < 2 else result for index, result in sorted(results.items())
    ]


def test_a_worker_keeps_the_deadline():
    budget = Budget(1 << 20, 0.001)
    time.sleep(0.02)
    with pytest.raises(OutOfTime, match="0.001 s"):
        pickle.loads(pickle.dumps(budget)).check()
    with pytest.raises(OutOfTime):
        list(forked_map(lambda _: budget.check(), 2, 2))


def test_workers_end_with_a_parent_that_is_killed():
    """The workers share the parent's standard error, so that pipe closes only when all have ended."""
    script = """
import os, time
from ftsolve.runtime.forking import forked_map
list(forked_map(lambda _: (os.write(2, b"!"), time.sleep(100)), 2, 2))
"""
    if sys.platform == "darwin":
        pytest.skip("on macOS an orphan ends only when it next uses its pipes")
    with subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE, bufsize=0) as process:
        assert process.stderr.read(1) + process.stderr.read(1) == b"!!"
        process.kill()
        assert process.communicate(timeout=60)[1] == b""


def test_a_batch_is_the_same_on_all_cores():
    alone, together = (run("prob", "a1.dag", "a2.dag", "--csv", "--jobs", jobs) for jobs in "12")
    assert (together.returncode, together.stderr, together.stdout) == (0, b"", alone.stdout)


def test_a_worker_advises_for_the_command():
    Path("wide.dag").write_text(f"top := @(20, [{', '.join(f'e{i}' for i in range(60))}]);")
    done = run(
        "cutsets", "wide.dag", "a1.dag", "--default-prob", "0.1", "--timeout", "1e-9", "--cutoff", "1e-9", "--jobs", "2"
    )
    assert done.returncode == 3 and b"a higher --timeout, or a higher --cutoff" in done.stderr


@pytest.mark.parametrize("rare_spelling", [[], ["--"]])
def test_wildcards_are_expanded_where_the_shell_does_not(rare_spelling):
    done = run("prob", "--csv", *rare_spelling, "a?.dag", "b[1]*")
    if WINDOWS:
        assert done.stdout == run("prob", "--csv", "a1.dag", "a2.dag", "b[1].dag").stdout and not done.returncode
    else:
        assert done.returncode == 2 and b"a?.dag: cannot read" in done.stderr


def test_a_pattern_for_names_is_not_expanded():
    done = run("bounds", "--dependent", "*", "--csv", "--", "a1.dag")
    assert done.returncode == 0 and b",0.1" in done.stdout


def test_redirected_output_has_the_bytes_of_a_file():
    Path("pump.dag").write_text("top := 'насос' | 'Kühler';", "utf-8")
    line = ["cutsets", "pump.dag", "--default-prob", "0.1", "--csv"]
    run(*line, "-o", "out.csv")
    assert run(*line).stdout == Path("out.csv").read_bytes() and "насос" in Path("out.csv").read_text("utf-8")


def test_output_can_be_thrown_away():
    done = run("prob", "a1.dag", "-o", os.devnull)
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx"])
def test_a_file_that_another_program_holds_open(name):
    Path(name).write_text("earlier")
    with open(name):
        done = run("prob", "a1.dag", "-o", name)
    assert (done.returncode, b"open in another program" in done.stderr) == ((2, True) if WINDOWS else (0, False))
    assert (Path(name).read_bytes() == b"earlier") == WINDOWS and not list(Path().glob(".*"))
