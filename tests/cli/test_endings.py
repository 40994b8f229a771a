"""However a run ends, it leaves no worker, no temporary file and no damaged input."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

FTSOLVE = f"{sys.executable} -m ftsolve"
PAIR = "top := a | b; p(a) = 0.1; p(b) = 0.2;"
INCLUDING = """<opsa-mef xmlns:xi="http://www.w3.org/2001/XInclude"><define-fault-tree name="tree">
<define-gate name="top"><or><basic-event name="a"/><basic-event name="a"/></or></define-gate></define-fault-tree>
<xi:include href="part.xml"/></opsa-mef>"""
PART = '<model-data><define-basic-event name="a"><float value="0.1"/></define-basic-event></model-data>'
ENDLESS = "mc pair --error-factor 3 --trials 1000000000 --jobs 2"

if sys.platform != "linux":
    pytest.skip("these need Unix's signals, `ulimit` and /proc", allow_module_level=True)


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    for name, text in {"pair": PAIR, "twin": PAIR, "whole.xml": INCLUDING, "part.xml": PART, "bad": "x := ;"}.items():
        Path(name).write_text(text)


def shell(line):
    line = line.replace("ftsolve", FTSOLVE)
    return subprocess.run(["bash", "-c", line], capture_output=True, text=True, stdin=subprocess.DEVNULL, timeout=300)


def files():
    return {path: path.read_bytes() for path in Path().iterdir()}


def eventually(condition):
    for _ in range(6000):
        if found := condition():
            return found
        time.sleep(0.02)
    raise AssertionError("it never happened")


def children_of(process):
    return [pid for pid in os.listdir("/proc") if pid.isdigit() and state_of(pid)[1:2] == [str(process.pid)]]


def state_of(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    except OSError:
        return ["Z"]


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGHUP, signal.SIGTERM])
@pytest.mark.parametrize("more", ["twin", "--samples trials.csv", "--samples trials.xlsx"])
def test_a_signal_leaves_nothing_behind(number, more):
    before = files()
    line = f"{FTSOLVE} {ENDLESS} {more} -o out.csv".split()
    with subprocess.Popen(line, preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL)) as process:
        try:
            workers = eventually(lambda: len(found := children_of(process)) == 2 and found)
        finally:
            process.send_signal(number)
    assert process.returncode == -number
    assert eventually(lambda: all(state_of(pid)[0] == "Z" for pid in workers))
    assert number == signal.SIGKILL or files() == before


def test_a_lost_worker_costs_only_its_own_model():
    line = f"{FTSOLVE} {ENDLESS} twin --timeout 3".split()
    with subprocess.Popen(line, stderr=subprocess.PIPE, text=True) as process:
        os.kill(int(eventually(lambda: len(found := children_of(process)) == 2 and found)[0]), signal.SIGKILL)
        said = process.stderr.read()
    assert (process.returncode, said.count("ended a worker"), said.count("time limit")) == (3, 1, 1)


@pytest.mark.parametrize("setting", ["trap '' CHLD", "ulimit -n 8", "ulimit -n 12", "ulimit -s 200"])
@pytest.mark.parametrize("line", ["prob pair twin", "mc pair --error-factor 1.2 --trials 3000000"])
def test_a_hard_setting_changes_no_result(setting, line):
    done = shell(f"{setting}; exec ftsolve {line} --csv --jobs 2")
    assert (done.returncode, done.stderr, done.stdout) == (0, "", shell(f"ftsolve {line} --csv --jobs 1").stdout)


@pytest.mark.parametrize("megabytes", [30, 60, 90, 130, 160, 200])
@pytest.mark.parametrize("line", ["prob timed --time 9 --average", "mc pair --error-factor 1.2 --sampling lhs"])
def test_little_address_space_gives_a_result_or_a_message(megabytes, line):
    Path("timed").write_text("top := a; p(a) = exponential(1e-3);")
    done = shell(f"ulimit -v {megabytes}000; exec ftsolve {line}")
    assert (done.returncode, done.stderr.count("\n"), "out of memory" in done.stderr) in [(0, 0, False), (3, 1, True)]


def test_the_limit_on_processor_time_is_told():
    done = shell(f"ulimit -t 2; ftsolve {ENDLESS} --jobs 1")
    assert done.returncode == 3 and "processor time" in done.stderr


@pytest.mark.parametrize(
    "line",
    [
        "prob whole.xml -o part.xml",
        "prob whole.xml pair -o part.xml --jobs 2 --set a=0.5",
        "cutsets pair whole.xml --csv -o part.xml",
        "convert whole.xml --to mef -o part.xml",
        "check whole.xml -o part.xml",
        "draw whole.xml --dot -o part.xml",
        "mc whole.xml --error-factor 2 --samples part.xml",
        "prob pair --data whole.xml -o part.xml",
        "prob -o pair < pair",
        "prob twin --data - -o /dev/stdin < pair",
        "mc --error-factor 2 --samples pair < pair",
        "prob pair -o /dev/stdout >> pair",
    ],
)
def test_no_input_is_overwritten(line):
    before = files()
    done = shell(f"ftsolve {line}")
    assert done.returncode == 2 and "would overwrite an input" in done.stderr
    assert files().items() >= before.items()


def test_partial_results_do_not_overwrite_an_input():
    assert shell("touch out; cp pair out.partial; ftsolve prob out.partial bad -o out").returncode == 2
    assert Path("out.partial").read_text() == PAIR


@pytest.mark.parametrize(
    "ending",
    ["/dev/stdout >> log", "/dev/stderr 2>> log", "/dev/fd/5 5>> log", "link >> log", ">(cat >> log); wait $!"],
)
@pytest.mark.parametrize("models", ["pair", "pair bad"])
def test_an_open_stream_is_written_to(models, ending):
    shell(f"ln -s /proc/self/fd/1 link; echo before > log; ftsolve prob {models} -o {ending}")
    assert Path("log").read_text().startswith("before\n") and "0.28" in Path("log").read_text()


def test_a_model_that_fails_to_load_is_reported_under_set():
    done = shell("ftsolve prob pair bad --set x=true --csv")
    assert done.returncode == 2 and "bad:1" in done.stderr and "none of the models" not in done.stderr
