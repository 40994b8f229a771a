import json
import subprocess
import sys
from datetime import datetime
from math import exp, inf

import openpyxl
import pytest
from pytest import approx

import ftsolve
from ftsolve import FtsolveWarning, ModelError
from tests.support.random_plant import EVENTS, RATES, RandomPlant, run, written

PAIR = "initiator trip = 0.1; tree trip { s1: -lost -> ok; s2: lost -> cd; } lost := a & b; p(a) = 0.01; p(b) = 0.02;"
HEAD = "case,name,value,start,end\n"


def plan(tmp_path, text, model=PAIR, **keywords):
    return ftsolve.schedule(ftsolve.read_text(model), written(tmp_path, "plan.csv", text), "cd", **keywords)


@pytest.mark.parametrize("seed", range(12))
def test_a_schedule_hour_by_hour(seed, tmp_path):
    plant = RandomPlant(seed)
    values = {event: plant.chance.choice([1, 1, 0, 0.5]) for event in EVENTS}
    outages = [(plant.chance.choice(EVENTS), *sorted(plant.chance.sample(range(20), 2))) for _ in range(6)]
    text = "".join(
        f"o{i},{e},{'true' if values[e] == 1 else values[e]},{a},{b}\n" for i, (e, a, b) in enumerate(outages)
    )
    rows = ftsolve.schedule(plant.models(), written(tmp_path, "plan.csv", HEAD + text), "cd")
    base, total = plant.frequency(), 0.0
    assert [row.start for row in rows[1:]] == [row.end for row in rows[:-1]]
    for row in rows:
        for hour in range(int(row.start), int(row.end)):
            frequency = plant.frequency({event: values[event] for event, a, b in outages if a <= hour < b})
            total += (frequency - base) / 8760
            assert row.frequency == approx(frequency)
        assert row.cumulative == approx(total, abs=1e-15)


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("0", "30"),
        ("1 d", "2.25 d"),
        ("2027-03-01", "2027-03-02 06:00"),
        ("2027-03-01T00:00+01:00", "2027-03-02T05:00Z"),
        ("2027/3/1", "2027/3/2 6:00"),
        ("1.3.2027", "2.3.27 06:00"),
        ("28/02/2027", "01/03/2027 06:00"),
        ("2/28/2027 12:00 PM", "3/1/2027 6:00 pm"),
        ("01-Mar-27", '"March 2nd, 2027 6:00 am"'),
        ("1 March 2027 18:00", "2 Mar 2027 24:00"),
    ],
)
def test_spellings_of_time(start, end, tmp_path):
    [row] = plan(tmp_path, f"Activity,Event,State,From,To\nout,a,true,{start},{end}\n", budget=1e-6)
    assert (row.iccdp, row.allowed_hours) == approx((1.98e-3 * 30 / 8760, 1e-6 / 1.98e-3 * 8760))


def test_a_workbook_and_a_unit_in_a_title(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["case", "name", "value", "start", "end", "crew"])
    book.active.append(["out", "a", True, datetime(2027, 3, 1), datetime(2027, 3, 2), "blue"])
    book.active.append([None, "b", True])
    book.save(tmp_path / "plan.xlsx")
    with pytest.warns(FtsolveWarning, match="'crew' is not read"):
        [row] = ftsolve.schedule(ftsolve.read_text(PAIR), tmp_path / "plan.xlsx", "cd")
    [same] = plan(tmp_path, "case;name;value;start (days);end (days)\nout;a;true;0,5;1,5\n;b;true;;\n")
    assert row.iccdp == same.iccdp == approx((0.1 - 2e-5) / 365)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("x,a,true,3/1/2027,3/2/2027", "csv:2.*day or the month may come first"),
        ("x,a,true,13/1/2027,1/14/2027", "has the day first"),
        ("x,a,true,2027-02-30,2027-03-04", "is no date"),
        ("x,a,true,0,2027-03-04", "'0' is no date"),
        ("x,a,true,5,2", "csv:2.*is not after its start"),
        ("x,a,true,46447.25,46448", "a spreadsheet's day numbers"),
        ("x,a,true,5,", "has no end"),
        ("x,a,true,5,6 bananas", "no unit of time"),
        ("x,a,0,5,0,6", "more cells than the header"),
        ("x,aa,true,0,2", "csv:2.*'aa', which is not in the model"),
        ("x,a,true,0,2\ny,a,0.5,1,3", "csv:3.*another value meanwhile"),
    ],
)
def test_a_faulty_schedule(rows, message, tmp_path):
    with pytest.raises(ModelError, match=message):
        plan(tmp_path, HEAD + rows)


def test_a_gap_a_gain_and_the_budget(tmp_path):
    text = HEAD + "out,a,true,0,10\nspare,a,false,20,2000\n"
    rows = plan(tmp_path, text, budget=1e-6)
    assert [(row.case, row.allowed_hours) for row in rows[1:]] == [("base", inf), ("spare", inf)]
    assert rows[-1].cumulative < 0 and "cumulative probability" in ftsolve.chart(rows)
    line = ("prob", written(tmp_path, "m.dag", PAIR), "--top", "cd", "--schedule", tmp_path / "plan.csv")
    assert [run(*line, "--fail-above", budget).exit_code for budget in (2e-6, 3e-6)] == [1, 0]
    assert run(*line, "--fail-above", 1, "--cutoff", 1e-9).exit_code == 2
    assert "does not go with --cases" in run(*line, "--sweep", "a=0.1").output
    assert run(*line, "-o", tmp_path / "plan.csv").exit_code == 2 and (tmp_path / "plan.csv").read_text() == text


def test_a_schedule_with_time_units_and_sampling(tmp_path):
    text, timed = HEAD + "out,a,true,0,10\n", PAIR.replace("0.02", "exponential(1e-3)")
    assert [row.frequency for row in plan(tmp_path, text, timed, times=[10, 20])] == approx(
        [0.1 * (1 - exp(-0.01)), 0.1 * (1 - exp(-0.02))]
    )
    assert plan(tmp_path, text, timed, times=1000, average=True)[0].frequency == approx(0.1 * exp(-1))
    assert plan(tmp_path, text, PAIR.replace("0.1;", "876/y;"))[0].iccdp == approx(0.0198)
    [sampled] = plan(tmp_path, text, method="simulation")
    assert (
        sampled.cumulative_low <= 1.98e-2 / 8760 * (1 + 1e-9) and sampled.cumulative_high * 1.000001 >= 1.98e-2 / 8760
    )


@pytest.mark.parametrize("seed", range(12))
def test_scenarios_against_truth_tables(seed, tmp_path):
    plant = RandomPlant(seed)
    fires = {f"f{i}": (i / 50, plant.chance.choice([*RATES]), plant.chance.sample(EVENTS, i % 4)) for i in range(7)}
    text = "".join(f'{name},{rate},{start},"{", ".join(failed)}"\n' for name, (rate, start, failed) in fires.items())
    table = written(tmp_path, "fires.csv", "scenario,frequency,initiator,failed\n" + text)
    *rows, total = ftsolve.scenarios(plant.models(), table, "cd")
    expected = {name: plant.frequency(dict.fromkeys(f, 1), {start: rate}) for name, (rate, start, f) in fires.items()}
    assert {row.case: row.frequency for row in rows} == approx(expected)
    assert [row.frequency for row in [total, *rows]] == approx(
        [sum(expected.values()), *sorted(expected.values())[::-1]]
    )


def test_scenarios_as_people_keep_them(tmp_path):
    model = ftsolve.read_text(PAIR.replace("trip = 0.1", "trip"))
    table = written(tmp_path, "f.csv", "Room;Frequency (per day);IE;Targets\nr1;0,001;trip;a\n;;;b\nr2;2/yr;trip;-\n")
    assert [row.frequency for row in ftsolve.scenarios(model, table, "cd")] == approx([0.365, 4e-4, 0.3654])
    assert [row.frequency for row in ftsolve.scenarios(model, table, "cd", cutoff=1e-3)] == approx([0.365, 0, 0.365])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("r,1e-3,trap,a", "csv:2.*the initiator 'trap' is not in the model"),
        ("r,1e-3,trip,c", "'c', which is not in the model"),
        ("r,-1,trip,a", "not a number of 0 or more"),
        ("r,1e-3,trip,a,b", "put a list in quotes"),
        ("r,1e-3,trip,a\nr,2e-3,trip,b", "another frequency or initiator"),
        ("Total,1,trip,a", "that of the sum"),
    ],
)
def test_faulty_scenarios(rows, message, tmp_path):
    table = written(tmp_path, "f.csv", "scenario,frequency,initiator,failed\n" + rows)
    with pytest.raises(ModelError, match=message):
        ftsolve.scenarios(ftsolve.read_text(PAIR), table, "cd")


def test_scenarios_on_several_cores(tmp_path):
    plant = RandomPlant(0)
    files = [written(tmp_path, f"{index}.dag", text) for index, text in enumerate(plant.texts())]
    table = written(tmp_path, "f.csv", "scenario,frequency,initiator,failed\nr,0.5,i1,e0\n")
    line = [
        sys.executable,
        "-m",
        "ftsolve",
        "prob",
        *files,
        "--top",
        "cd",
        "--scenarios",
        table,
        "--jobs",
        "2",
        "--json",
    ]
    rows = json.loads(subprocess.run(line, capture_output=True, check=True).stdout)
    assert rows[-1]["frequency"] == approx(plant.frequency({"e0": 1}, {"i1": 0.5}))
