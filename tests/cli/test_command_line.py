"""The commands as users run them: processes, pipes, files and exit statuses."""

import csv
import io
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from systems import AFTER_BROKEN_PIPE, AFTER_INTERRUPT, INTERRUPTIBLE, interrupt, open_terminal

import ftsolve

COMMAND = [sys.executable, "-m", "ftsolve"]
EXAMPLES = Path(__file__).parents[2] / "examples"
PAIR = "top := a & b;\np(a) = 0.5;\np(b) = 0.25;\n"
HOSTILE = ["=SUM(A1)", "<b>x", "[red]x", 'a"b']


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("pair.dag").write_text(PAIR)


def run(*arguments, text=""):
    done = subprocess.run([*COMMAND, *map(str, arguments)], input=text, capture_output=True, text=True, timeout=120)
    assert "Traceback" not in done.stderr
    return done


def rows(done):
    return list(csv.DictReader(io.StringIO(done.stdout)))


@pytest.mark.parametrize(
    ("arguments", "header"),
    [
        ("prob", "model,top,time,method,probability,lower,upper"),
        ("cutsets", "model,top,order,probability,events"),
        ("cutsets --limit 1", "model,top,order,probability,events"),
        ("cutsets --count", "model,top,order,count"),
        ("importance", "model,top,time,event,probability,cpr,mif,cif,dif,raw,rrw"),
        ("importance --joint", "model,top,time,first,second,jri"),
        ("bounds", "model,top,time,lower,upper,exact"),
        ("audit", "model,top,exact,classical,ratio,cutoff_factor,approximation_factor,successes_factor,cutsets,moves"),
    ],
)
def test_columns_are_the_same_in_csv_and_json(arguments, header):
    assert run(*arguments.split(), "pair.dag", "--csv").stdout.splitlines()[0] == header
    assert ",".join(json.loads(run(*arguments.split(), "pair.dag", "--json").stdout)[0]) == header


def test_values_in_csv_and_json():
    assert run("prob", "pair.dag", "--csv").stdout.splitlines()[1] == "pair,top,,exact,0.125,0.125,0.125"
    assert run("bounds", "pair.dag", "--csv").stdout.splitlines()[1] == "pair,top,,0.125,0.125,true"
    assert run("cutsets", "pair.dag", "--csv").stdout.splitlines()[1] == "pair,top,2,0.125,a & b"
    assert rows(run("importance", "pair.dag", "--csv"))[0]["rrw"] == "inf"
    first = json.loads(run("importance", "pair.dag", "--json").stdout)[0]
    assert (first["rrw"], first["time"]) == ("inf", None)


def test_standard_input_and_what_if():
    assert rows(run("prob", "--csv", "--set", "a=true", text=PAIR))[0]["probability"] == "0.25"


def test_a_batch_goes_on_past_a_bad_model_and_does_not_depend_on_jobs():
    Path("bad.dag").write_text("top := a &;")
    Path("other").mkdir()
    Path("other/pair.dag").write_text(PAIR.replace("&", "|"))
    one, two = (run("prob", "other/pair.dag", "bad.dag", "pair.dag", "--csv", "--jobs", jobs) for jobs in (1, 2))
    assert (one.stdout, one.stderr, one.returncode) == (two.stdout, two.stderr, 2)
    assert [(row["model"], row["probability"]) for row in rows(two)] == [
        ("other/pair", "0.625"),
        (f"{Path.cwd().name}/pair", "0.125"),
    ]


@pytest.mark.parametrize("command", ["prob", "bounds", "cutsets", "importance", "audit"])
def test_fail_above(command):
    assert [run(command, "pair.dag", "--csv", "--fail-above", x).returncode for x in (0.125, 0.12)] == [0, 1]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("top := a;\ng := a &;", [], "model.dag:2"),
        ("top := g;\ng := h | a;\nh := g & a;", [], "model.dag:2: the gates form a cycle: g -> h -> g"),
        ("top := a;\ntop := b;", [], "model.dag:2"),
        ("top := g | a;\ng := b & c;\np(a) = 0.1;", [], "model.dag:2: no probability for 'b', 'c'"),
        ("top := a;\np(a) = 1.5;", [], "model.dag:2"),
        ("top := a;\np(a) = 0.7 + 0.7;", [], "model.dag:2"),
        (PAIR, ["--top", "tpo"], "did you mean 'top'?"),
        ("", [], "empty"),
    ],
)
@pytest.mark.parametrize("command", ["prob", "check"])
def test_bad_input_gets_one_message(command, text, options, message):
    Path("model.dag").write_text(text)
    done = run(command, "model.dag", *options)
    assert done.returncode == 2 and message in done.stderr and done.stderr.count("\n") == 1


@pytest.mark.parametrize("command", ["prob", "cutsets --cutoff 1e-9"])
def test_tops_that_lack_data_do_not_stop_the_others(command):
    done = run(*command.split(), "--csv", text=PAIR + "other := a | c;")
    assert done.returncode == 2 and "no probability for 'c', needed by 'other'" in done.stderr
    assert [row["top"] for row in rows(done)] == ["top"]


@pytest.mark.parametrize("command", ["prob", "cutsets"])
def test_a_failed_run_leaves_an_earlier_file(command):
    Path("out.csv").write_text("earlier")
    assert run(command, "missing.dag", "-o", "out.csv").returncode == 2
    assert run(command, "pair.dag", "missing.dag", "-o", "out.csv").returncode == 2
    assert Path("out.csv").read_text() == "earlier" and "0.125" in Path("out.csv.partial").read_text()
    assert run(command, "pair.dag", "-o", "out.csv").returncode == 0
    assert Path("out.csv").read_text() == Path("out.csv.partial").read_text()
    assert sorted(os.listdir()) == ["out.csv", "out.csv.partial", "pair.dag"]


def endless_listing(*options):
    Path("many.dag").write_text(f"top := @(20, [{', '.join(f'e{i}' for i in range(60))}]);")
    command = [*COMMAND, "cutsets", "many.dag", "--default-prob", "0.1", "--csv", *options]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **INTERRUPTIBLE)


def test_a_closed_pipe_ends_a_listing_quietly():
    with endless_listing() as process:
        process.stdout.readline()
        assert process.stdout.readline().count(" & ") == 19
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == ("", AFTER_BROKEN_PIPE)


def test_an_interrupted_run_leaves_an_earlier_file():
    Path("out.csv").write_text("earlier")
    with endless_listing("-o", "out.csv") as process:
        while process.poll() is None and not any(path.stat().st_size for path in Path().glob(".*.tmp")):
            pass
        interrupt(process)
        assert (process.stderr.read(), process.wait()) == ("", AFTER_INTERRUPT)
    assert Path("out.csv").read_text() == "earlier" and not list(Path().glob(".*"))


@pytest.mark.parametrize("limit", [["--max-memory", "20M"], ["--timeout", "0.5"]])
def test_a_limit_ends_with_status_3_and_advice(corpus, limit):
    done = run("prob", corpus / "models" / "aralia" / "nus9601.xml", *limit)
    assert (done.returncode, done.stdout) == (3, "") and "--method auto" in done.stderr


def on_a_terminal(*arguments):
    ours, theirs = open_terminal()
    environment = os.environ | {"COLUMNS": "80", "NO_COLOR": "1", "TERM": "xterm"}
    subprocess.run([*COMMAND, *map(str, arguments)], stdout=theirs, env=environment, check=True)
    os.close(theirs)
    with open(ours, "rb", buffering=0) as terminal:
        return terminal.read(100_000).decode()


def test_names_stay_text():
    Path("names.dag").write_text("top := " + " | ".join(f"'{name}'" for name in HOSTILE) + ";")
    arguments = ["names.dag", "--default-prob", "0.1"]
    for command, column in (("importance", "event"), ("cutsets", "events")):
        assert {row[column] for row in rows(run(command, *arguments, "--csv"))} == {"'=SUM(A1)", *HOSTILE[1:]}
        assert {row[column] for row in json.loads(run(command, *arguments, "--json").stdout)} == set(HOSTILE)
        shown = on_a_terminal(command, *arguments)
        assert all(name in shown for name in HOSTILE)


def test_a_long_listing_is_what_the_api_gives():
    Path("many.dag").write_text(f"top := @(5, [{', '.join(f'e{i}' for i in range(29))}]); p(e3) = 0.3;")
    listed = rows(run("cutsets", "many.dag", "--default-prob", "0.1", "--csv"))
    expected = [
        (" & ".join(row.events), row.probability) for row in ftsolve.cutsets(ftsolve.load("many.dag", default_prob=0.1))
    ]
    assert len(set(expected)) == 118_755
    assert [(row["events"], float(row["probability"])) for row in listed] == expected


def test_sequences_and_their_totals():
    each = rows(run("sequences", EXAMPLES / "leak.dag", "--csv"))
    assert list(each[0]) == ["model", "sequence", "initiator", "end_state", "probability", "frequency"]
    [total] = rows(run("sequences", EXAMPLES / "leak.dag", "--csv", "--by", "model"))
    assert float(total["frequency"]) == pytest.approx(2e-3)
    ranked = rows(run("importance", EXAMPLES / "leak.dag", "--total", "--top", "core_damage", "--csv"))
    assert ranked[0]["event"] == "sump_blocked"


def test_version_and_completion():
    assert run("--version").stdout.startswith("ftsolve 0.")
    environment = os.environ | {
        "_FTSOLVE_COMPLETE": "bash_complete",
        "COMP_WORDS": "ftsolve prob --tol",
        "COMP_CWORD": "2",
    }
    assert subprocess.check_output(COMMAND, env=environment, text=True) == "plain,--tolerance\n"


@pytest.mark.parametrize("command", ["prob", "cutsets"])
def test_a_plain_run_imports_nothing_heavy(command):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "ftsolve", command, "pair.dag"], capture_output=True, text=True
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "ftsolve.cli.batch" in imported and not imported & {"click", "numpy", "rich", "lark"}
