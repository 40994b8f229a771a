"""`--total`, `--cases`, `--sweep`, `--chart` and `diff` on the command line."""

import csv
import io
import math
from pathlib import Path

import pytest
from click.testing import CliRunner
from picture_helpers import texts

from ftsolve.cli.main import main

TREE = "initiator {0} = {1}; tree {0} {{ 1: -{2} -> ok; 2: {2} -> cd; }} p({2}) = 0.1;"
FILES = {
    "m.dag": "top := a & b | c; param q = 0.1; p(a) = q; p(b) = 0.2; p(c) = 0.01;",
    "new.dag": "top := a & b | c; param q = 0.1; p(a) = q; p(b) = 0.2; p(c) = 0.02;",
    "one.dag": TREE.format("leak", 2, "a"),
    "two.dag": TREE.format("trip", 5, "b"),
    "bad.dag": "initiator x = 1; tree x { 1: y -> cd; }",
    "c.csv": "case,name,value\nA out,a,true\n=<b>$x$,b,0.02\n",
}


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)
    return lambda line: CliRunner().invoke(main, [*line.split(), "--jobs", "1"])


def column(result, name):
    assert result.exit_code == 0, result.stderr
    return [row[name] for row in csv.DictReader(io.StringIO(result.stdout))]


def numbers(result, name):
    return pytest.approx(list(map(float, column(result, name))))


@pytest.mark.parametrize("command", ["prob", "cutsets", "audit", "importance", "report", "prob --sweep a=1"])
def test_no_total_lacks_a_part(run, command):
    done = run(f"{command} one.dag bad.dag --total --top cd")
    assert (done.stdout, done.exit_code) == ("", 2) and "no total is given" in done.stderr
    assert "twice" in run(f"{command} one.dag ./one.dag --total").stderr


@pytest.mark.parametrize(("command", "figure"), [("prob", 0.7), ("audit", 0.7), ("cutsets", 0.5)])
def test_a_total_is_judged(run, command, figure):
    line = f"{command} one.dag two.dag --total --top cd --fail-above"
    assert [run(f"{line} {figure * factor}").exit_code for factor in (0.99, 1.01)] == [1, 0]


def test_no_total_of_sequences_lacks_a_part(run):
    done = run("sequences one.dag bad.dag --by end-state")
    assert (done.stdout, done.exit_code) == ("", 2) and "no total is given" in done.stderr


def test_cases_over_files(run):
    assert numbers(run("prob one.dag two.dag --total --top cd --cases c.csv --csv"), "frequency") == [0.7, 2.5, 0.3]
    by_state = run("sequences one.dag two.dag --by end-state --top cd --cases c.csv --csv")
    assert numbers(by_state, "delta") == [0, 1.8, -0.4]
    assert column(by_state, "case") == ["base", "A out", "'=<b>$x$"]
    unknown = run("prob one.dag two.dag --total --sweep trp=1")
    assert (unknown.exit_code, unknown.stdout) == (2, "") and "did you mean 'trip'" in unknown.stderr


@pytest.mark.parametrize(
    "line", ["prob m.dag", "sequences one.dag two.dag --top cd", "prob one.dag two.dag --total --top cd"]
)
def test_every_case_is_judged_alone(run, line):
    worst = 0.208 if "m.dag" in line else 2.5
    above = run(f"{line} --cases c.csv --fail-above {worst * 0.99}")
    assert above.exit_code == 1 and "'A out'" in above.stderr
    assert run(f"{line} --cases c.csv --fail-above {worst * 1.01}").exit_code == 0


@pytest.mark.parametrize(
    "table",
    [
        b"Outages\n\nValue;Case;Name\nTRUE;x;a\n0,02;;b\n;;\n",
        "case\tname\tvalue\r\nx\ta\ttrue\r\nx\tb\t2%\r\n".encode("utf-16"),
        b'\xef\xbb\xbfCASE, NAME, VALUE, Note\nx,a,1,"out, today"\nx,b,lognormal(0.02, 3),\n',
    ],
)
def test_a_table_as_people_save_it(run, table):
    Path("t.csv").write_bytes(table)
    assert numbers(run("prob m.dag --cases t.csv --csv --strict"), "probability") == [0.0298, 0.0298]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("x,b,0,02", "t.csv:2: the row has more cells"),
        ("x,b,1\nX,a,1", "t.csv:3: 'X' and 'x' may be one case"),
        ("x,b,", "t.csv:2: the row has no value"),
        ("x,b,0.1\nx,b,0.2", "t.csv:3: the case 'x' gives 'b' another value"),
        ("x,a,1\nx,bb,1", "t.csv:3: the case 'x' sets 'bb'"),
        ("x,b,1.5", "t.csv:2: in the case 'x'"),
        ("x,b,high", "in the case 'x'"),
        ("", "no cases"),
    ],
)
def test_a_bad_table(run, rows, message):
    Path("t.csv").write_text(f"case,name,value\n{rows}\n")
    done = run("prob m.dag --cases t.csv")
    assert (done.exit_code, done.stdout) == (2, "") and message in done.stderr


def test_sweeps(run):
    assert column(run("prob m.dag --sweep q=0.1:0.3:0.1 --csv"), "case") == ["base", "q=0.1", "q=0.2", "q=0.3"]
    assert numbers(run("prob m.dag --sweep a=true,false --csv"), "probability") == [0.0298, 0.208, 0.01]
    for bad in ("--sweep q=0,05", "--sweep q=1:0:1", "--sweep q", "--cases c.csv -o c.csv"):
        assert run(f"prob m.dag {bad}").exit_code == 2


def test_the_law_of_a_case_is_in_the_models_unit_of_time(run):
    line = "prob m.dag --time-unit years --time 4380h --csv"
    [alone] = column(run(f"{line} --set a=exponential(0.2)"), "probability")
    assert numbers(run(f"{line} --sweep a=exponential(0.2)"), "probability") == [0.0298, float(alone)]
    assert float(alone) == pytest.approx(0.01 + 0.99 * 0.2 * (1 - math.exp(-0.1)))


def test_charts(run):
    pytest.importorskip("matplotlib")
    assert run("prob m.dag --cases c.csv --chart t.svg").exit_code == 0
    assert {"A out", "=<b>$x$", "0.208"} <= set(texts(Path("t.svg").read_bytes()))
    assert run("prob m.dag --sweep q=1e-4,1e-2,1 --chart s.svg").exit_code == 0
    assert {"q", "probability of top"} <= set(texts(Path("s.svg").read_bytes()))


def test_diff_judges_the_rise(run):
    assert numbers(run("diff m.dag new.dag --csv"), "delta") == [0.0098, 0.0098]
    assert [run(f"diff m.dag new.dag --fail-above {x}").exit_code for x in (0.009, 0.01)] == [1, 0]
    assert run("diff new.dag m.dag --fail-above 0").exit_code == 0
    Path("d.csv").write_text("event,probability\nb,0.4\n")
    assert column(run("diff m.dag m.dag --new-data d.csv --csv"), "change") == ["", "b"]
    assert run("diff m.dag m.dag --new-data d.csv -o d.csv").exit_code == 2


def test_diff_judges_the_true_rise_under_a_cutoff(run):
    for option in ("--cutoff 0.5", "--method rare-event"):
        assert [run(f"diff m.dag new.dag {option} --fail-above {x}").exit_code for x in (0.0097, 0.0099)] == [1, 0]
    assert run("diff m.dag m.dag --method simulation --fail-above 0 --strict").exit_code == 0


def test_diff_warns_of_data_that_a_whole_version_does_not_use(run):
    for folder in ("old", "new"):
        Path(folder).mkdir()
        for name, event in (("one", "x"), ("two", "y")):
            Path(folder, f"{name}.dag").write_text(f"initiator {name} = 1; top := {name} & {event}; p({event}) = 0.1;")
    Path("d.csv").write_text("event,probability\nx,0.2\ny,0.3\nspare,0.4\n")
    for option in ("--data", "--old-data", "--new-data"):
        [warning] = run(f"diff old new --total {option} d.csv").stderr.splitlines()
        assert "'spare'" in warning


def test_diff_of_folders(run):
    for folder, names in (("old", ["one.dag"]), ("new", ["one.dag", "two.dag"])):
        Path(folder).mkdir()
        for name in names:
            Path(folder, name).write_text(FILES[name].replace("0.1", "0.2" if folder == "new" else "0.1"))
    done = run("diff old new --total --top cd --csv")
    assert (column(done, "change"), numbers(done, "delta")) == (["", "two", "a"], [1.2, 1.0, 0.2])
