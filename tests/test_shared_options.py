"""Every command with every pair of shared options, from the command line and from Python.

Each cell gives the value of a truth table, or a refusal from the one table.
"""

import json
import re
import shutil
import warnings
from collections import defaultdict
from collections.abc import Callable
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import pytest
from click.testing import CliRunner
from small_plant import CUTOFF, FILES, MISSION, File, mean_rule, point

import ftsolve
from ftsolve.analysis.study.refusals import REFUSALS
from ftsolve.cli import running
from ftsolve.cli.main import main

PROJECT = Path(__file__).parent.parent
OPTIONS = {
    "--total": {"total": True},
    "--average": {"average": True},
    "--time 100,300": {"times": [100, 300]},
    "--set c=0.25": {},
    "--cases cases.csv": {"cases": {"worse": {"c": 0.5, "d": 0.6}}},
    "--sweep d=0.1": {"sweep": {"d": [0.1]}},
    f"--cutoff {CUTOFF}": {"cutoff": CUTOFF},
    "--method auto": {"method": "auto"},
    "--method simulation": {"method": "simulation"},
    "--method mcub": {"method": "mcub"},
    "--tolerance 0.02": {"tolerance": 0.02},
    "--fail-above 1e-9": {},
}
CELLS = [(), *((one,) for one in OPTIONS), *combinations(OPTIONS, 2)]
CELLS = [cell for cell in CELLS if len({option.split()[0] for option in cell}) == len(cell)]


class Question(NamedTuple):
    line: str
    function: Callable
    truth: Callable
    """The figures of one file at one point, by item. They add up over files, and over the instants of a mean."""
    figures: Callable
    """The same from a row."""
    b: str = "0.2"
    top: str = "damage"
    error: float = 1e-9


def whole(file, p, how):
    return {"": how(file, p)}


def by_mean_and_interval(file, p, how):
    return {"lower": how(file, p | {"b": 0.1}), "upper": how(file, p | {"b": 0.3})}


SIMULATED_TRIALS = 48


def events_of(row):
    return row["events"] if isinstance(row["events"], str) else " & ".join(row["events"])


def trials(models, tops, total=False, **keywords):
    plants = [models] if total else models
    count = SIMULATED_TRIALS if keywords.get("method") == "simulation" else 4000
    return [row for plant in plants for row in ftsolve.monte_carlo(plant, tops, trials=count, **keywords)]


QUESTIONS = {
    "prob": Question("prob", ftsolve.probability, whole, lambda row: {"": row["frequency"]}),
    "sequences": Question("sequences", ftsolve.sequences, whole, lambda row: {"": row["frequency"]}),
    "frequency": Question(
        "frequency",
        ftsolve.frequency,
        lambda file, p, _: {"": file.failure_frequency(p)},
        lambda row: {"": row["frequency"]},
        top="g",
    ),
    "cutsets": Question(
        "cutsets",
        ftsolve.cutsets,
        lambda file, p, _: {(file.name, events): value for events, value in file.cutset_values(p).items()},
        lambda row: {(row["model"], events_of(row)): row["frequency"]},
    ),
    "importance": Question(
        "importance",
        ftsolve.importance,
        lambda file, p, _: {event: file.birnbaum(p, event) for event in file.events},
        lambda row: {row["event"]: row["mif"]},
    ),
    "joint": Question(
        "importance --joint",
        ftsolve.joint_importance,
        lambda file, p, _: file.joint(p),
        lambda row: {"".join(sorted(row["first"] + row["second"])): row["jri"]},
    ),
    "bounds": Question(
        "bounds",
        ftsolve.bounds,
        by_mean_and_interval,
        lambda row: {"lower": row["lower"], "upper": row["upper"]},
        b="[0.1, 0.3]",
    ),
    "mc": Question("mc --trials 4000", trials, whole, lambda row: {"": row["mean"]}, "uniform(0.1, 0.3)", error=0.02),
    "audit": Question("audit", ftsolve.audit, whole, lambda row: {"": row["exact"]}),
    "diff": Question(
        "diff",
        ftsolve.diff,
        lambda file, p, how: {"old": how(file, p), "new": how(file, p | {"b": 0.35})},
        lambda row: {"old": row["old"], "new": row["new"]} if not row["change"] else {},
    ),
}


def has(cell, start):
    return any(option.startswith(start) for option in cell)


def expected(question, cell, files):
    """By case, model, time and item."""
    own_method = question.line == "audit"
    how = File.mcub if has(cell, "--method mcub") and not own_method else File.value
    files = [file.above_cutoff() if has(cell, "--cutoff") and not own_method else file for file in files]
    times = [100, 300] if has(cell, "--time") else [MISSION]
    rules = {time: [(time, 1)] for time in times}
    if has(cell, "--average"):
        rules = {None: mean_rule(*[0, *times][-2:])}
    cases = {"base": {}}
    cases |= {"worse": {"c": 0.5, "d": 0.6}} if has(cell, "--cases") else {}
    cases |= {"d=0.1": {"d": 0.1}} if has(cell, "--sweep") else {}
    values = defaultdict(float)
    for case, settings in cases.items():
        settings = ({"c": 0.25} if has(cell, "--set") else {}) | settings
        for file in files:
            for time, rule in rules.items():
                for instant, weight in rule:
                    for item, value in question.truth(file, point(instant, settings), how).items():
                        values[case, "" if has(cell, "--total") else file.name, time, item] += weight * value
    return values


def found(question, cell, rows):
    values = {}
    for row in rows:
        is_part = question.line == "sequences" and has(cell, "--total") and row["model"] != "total"
        if is_part or (row.get("method") or "").endswith("peak"):
            continue
        time = row.get("time", None if has(cell, "--average") else MISSION)
        for item, value in question.figures(row).items():
            key = row.get("case") or "base", "" if has(cell, "--total") else row.get("model", "fire"), time, item
            assert key not in values
            values[key] = value
    return values


def check(question, cell, rows, files):
    values, truth = found(question, cell, rows), expected(question, cell, files)
    is_rough = any(re.search("simulation|truncated", row.get("method") or "") for row in rows)
    if is_rough:  # Samples say nothing of the rare event.
        values, truth = ({key: value for key, value in one.items() if key[-1] != "e"} for one in (values, truth))
    truth = {key: value for key, value in truth.items() if key in values or abs(value) > 1e-14}
    assert values == pytest.approx(truth, rel=0.1 if is_rough else question.error, abs=1e-13)
    if has(cell, "--cutoff") and question.line not in ("cutsets", "audit"):
        assert not any(row["method"] in ("exact", "numerical mean") for row in rows)


def refusal(line, cell):
    """The reasons that the table gives for this command line."""
    own = line == "audit"
    given = {option if option.startswith("--method") else option.split()[0] for option in cell} | set(line.split())
    given -= {"--tolerance"} if has(cell, "--method auto") or has(cell, "--method simulation") else set()
    given -= {"--cutoff", "--method mcub"} if own else set()
    return [one.reason for one in REFUSALS if given & set(one.first) and given & set(one.second)]


def files_for(name, cell):
    """`diff` takes several files only as a plant."""
    return FILES[:1] if name in ("diff", "report") and not has(cell, "--total") else FILES


def cells_for(name):
    """`audit` has a --method of its own, with other choices."""
    others = ("--method auto", "--method simulation", "--tolerance") if name == "audit" else ()
    return [cell for cell in CELLS if not any(has(cell, option) for option in others)]


@pytest.fixture
def plant(tmp_path, monkeypatch):
    def write(b):
        for folder, law in (("old", b), ("new", "0.35")):
            (tmp_path / folder).mkdir()
            for file in FILES:
                (tmp_path / folder / f"{file.name}.dag").write_text(file.text(law))

    monkeypatch.chdir(tmp_path)
    (tmp_path / "cases.csv").write_text("case,name,value\nworse,c,0.5\nworse,d,0.6\n")
    return write


def on_command_line(line, paths, top, cell, *more):
    words = [*line.split(), *paths, "--top", top, "--jobs", "1", *" ".join(cell).split(), *more]
    return CliRunner().invoke(main, words, catch_exceptions=False)


def in_python(function, folders, files, top, cell, **more):
    settings = {"c": 0.25} if has(cell, "--set") else {}
    plants = [[ftsolve.load(f"{folder}/{file.name}.dag", settings=settings) for file in files] for folder in folders]
    keywords = {key: value for option in cell for key, value in OPTIONS[option].items()}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ftsolve.FtsolveWarning)
        given = [plant if len(plant) > 1 else plant[0] for plant in plants]
        result = function(*given, [top], options=ftsolve.Options(jobs=1), **keywords, **more)
        return result if isinstance(result, str) else [row._asdict() for row in result]


@pytest.mark.parametrize("name", QUESTIONS)
def test_the_command_line(name, plant):
    question = QUESTIONS[name]
    plant(question.b)
    for cell in cells_for(name):
        print(cell)  # Pytest shows the last one beside a failure.
        files = files_for(name, cell)
        paths = [f"old/{file.name}.dag" for file in files]
        if name == "diff":
            paths = ["old", "new"] if has(cell, "--total") else [*paths, "new/fire.dag"]
        fewer = ["--trials", str(SIMULATED_TRIALS)] * (name == "mc" and has(cell, "--method simulation"))
        done = on_command_line(question.line, paths, question.top, cell, "--json", *fewer)
        if reasons := refusal(question.line, cell):
            assert done.exit_code == 2 and any(reason in done.stderr for reason in reasons)
        else:
            assert done.exit_code == has(cell, "--fail-above"), done.stderr
            check(question, cell, json.loads(done.stdout), files)


@pytest.mark.parametrize("name", QUESTIONS)
def test_python(name, plant):
    question = QUESTIONS[name]
    plant(question.b)
    for cell in (cell for cell in cells_for(name) if not has(cell, "--fail-above")):
        print(cell)
        files = files_for(name, cell)
        call = question.function, ["old", "new"][: 1 + (name == "diff")], files, question.top, cell
        if reasons := refusal(question.line, cell):
            with pytest.raises(ftsolve.ModelError, match="|".join(map(re.escape, reasons))):
                in_python(*call)
        else:
            check(question, cell, in_python(*call), files)


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
@pytest.mark.parametrize("from_python", [False, True])
def test_the_report(from_python, plant, monkeypatch):
    monkeypatch.setattr("ftsolve.reporting.charts._image", lambda *_: "")  # Charts take most of the time.
    plant("0.2")
    for cell in (cell for cell in CELLS if not has(cell, "--fail-above")):
        print(cell)
        files = files_for("report", cell)
        if from_python:
            try:
                page = in_python(ftsolve.report, ["old"], files, "damage", cell, trials=50)
            except ftsolve.ModelError as error:
                page = str(error)
        else:
            page = on_command_line("report --trials 50", [f"old/{f.name}.dag" for f in files], "damage", cell).output
        if reasons := refusal("report", cell):
            assert any(reason in page for reason in reasons)
            continue
        shown = [float(number) for number in re.findall(r">\s*(\d+\.\d+(?:e-?\d+)?)\s*<", page)]
        error = 0.05 if has(cell, "--method simulation") or has(cell, "--tolerance") else 5e-4
        for (_, _, time, _), value in expected(QUESTIONS["prob"], cell, files).items():
            assert time == 100 or pytest.approx(value, rel=error) in shown  # Earlier times are only in a chart.


def test_every_command_that_solves_is_here():
    solving = {question.line.split()[0] for question in QUESTIONS.values()} | {"report"}
    solving.add("sil")  # It reads only sheets, so its shared options are tried in tests/analysis/safety.
    assert set(running.COMMANDS) - solving == {"check", "convert", "draw"}


def test_the_manual_shows_the_table_of_refusals():
    def names(options):
        return ", ".join(f"`{option}`" for option in options)

    lines = [
        f"| {names(one.first)} | {names(one.second)} | {one.reason[0].upper()}{one.reason[1:]} |" for one in REFUSALS
    ]
    assert "\n".join(lines) + "\n\n" in (PROJECT / "docs" / "commands.md").read_text()


def test_the_example_for_contributors_has_every_option(plant, monkeypatch):
    [code] = re.findall(r"```python\n(.*?)```", (PROJECT / "CONTRIBUTING.md").read_text(), re.DOTALL)
    exec(code, example := {})
    monkeypatch.setattr("ftsolve.cli.main.command_named", lambda _: example["command"])
    question = Question("period", None, whole, lambda row: {"": 1 / row["period"]})
    plant(question.b)
    for cell in (cell for cell in CELLS if not refusal("period", cell)):
        done = on_command_line("period", [f"old/{file.name}.dag" for file in FILES], "damage", cell, "--json")
        assert done.exit_code == has(cell, "--fail-above"), done.stderr
        check(question, cell, json.loads(done.stdout), FILES)
