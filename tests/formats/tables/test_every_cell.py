"""Each cell of a table is used, or named in a message. Expected values are worked out from the formulas."""

import math

import pytest
from format_helpers import error_of, saved
from model_values import probability

import ftsolve
from ftsolve.formats import format_law, load

SIGMA = math.log(3) / 1.6448536269514722


@pytest.fixture
def read(tmp_path):
    def read_tables(table, model=None):
        path = saved(tmp_path, "d.csv", table.replace("|", "\n"))
        return load(saved(tmp_path, "m.dag", model), data=[path]) if model else load(path)

    return read_tables


def warnings_of(model):
    return " ".join(map(str, model.notices))


@pytest.mark.parametrize(
    ("title", "cell"),
    [("Beta", "10%"), ("MTTR", "24"), ("TI", "yearly"), ("EF", "3"), ("K", "2"), ("Group", "pumps"), ("Maker", "Acme")]
    + [("Unit", "/yr"), ("Top", "maybe"), ("Correlation class", "MOV"), ("Distribution", "beta"), ("Q", "0.2")],
)
def test_a_cell_on_the_row_of_a_gate_is_named(read, title, cell):
    model = read(f"Name,Type,Inputs,Rate,{title}|T,AND,A B,,{cell}|A,,,1e-6,|B,,,1e-6,")
    assert f"d.csv:2: the column '{title}' is not used" in warnings_of(model)


@pytest.mark.parametrize(
    ("table", "named"),
    [
        ("event,probability,state|a,0.1,out of service", "'state'"),
        ("event,type,value|a,95th percentile,0.1", "'95th percentile'"),
        ("event,type,probability|a,rate,0.1", "'rate'"),
        ("event,probability,unit|a,0.1,per cycle", "'per cycle'"),
        ("event,mean,median,EF|a,0.1,0.08,3", "'median'"),
        ("event,median|a,0.1", "without an error factor"),
        ("event,probability,EF|a,true,", ""),
        ("event,probability,MTTR|a,true,8", "'MTTR'"),
        ("Mission time,1 year|event,rate|a,1e-5", "'Mission time'"),
        ("event,probability,correlation class|a,0.1,MOV", "no distribution"),
    ],
)
def test_a_cell_of_data_is_named(read, table, named):
    said = warnings_of(read(table, "top := a;"))
    assert named in said and bool(named) == bool(said)


def test_remarks_and_headings_are_no_fault(read):
    model = read("Plant data|event,rate,#MTTR,notes,maker|Pumps|a,1e-5,8,see drawing,n/a", "top := a;")
    assert (format_law(model.events["a"]), model.notices) == ("exponential(1e-05)", [])
    assert "'Plant data', 'Pumps'" in model.notes[0].message


@pytest.mark.parametrize(
    "table",
    [
        "event,type,value,EF|a,Median,0.01,3",
        "event,type,probability,EF|a,median,1%,3",
        "event,Median,EF|a,0.01,3",
        "event,Median HEP,EF|a,0.01,3",
        "event,Probability (median),EF|a,0.01,1 + 2",
    ],
)
def test_a_median_becomes_the_mean(tmp_path, table):
    model = ftsolve.load(
        saved(tmp_path, "m.dag", "top := a;"), data=[saved(tmp_path, "d.csv", table.replace("|", "\n"))]
    )
    assert ftsolve.probability(model)[0].probability == pytest.approx(0.01 * math.exp(SIGMA**2 / 2))
    assert model.notices == []


def test_a_correlation_class_shares_one_draw(tmp_path):
    table = saved(tmp_path, "d.csv", "event,mean,EF,Correlation class\na,0.001,3,V\nb,0.004,3,V\nc,0.5,1.1,W\n")
    model = ftsolve.load(saved(tmp_path, "m.dag", "top := a & b & c;"), data=[table])
    assert ftsolve.probability(model)[0].probability == pytest.approx(2e-6)
    mean = ftsolve.monte_carlo(model, trials=100_000, seed=1)[0].mean
    assert mean == pytest.approx(2e-6 * math.exp(SIGMA**2), rel=0.03)


def test_a_class_with_two_spreads_is_named(read):
    assert "not used for 'b'" in warnings_of(read("event,mean,EF,UdC|a,0.001,3,V|b,0.004,5,V", "top := a & b;"))


@pytest.mark.parametrize(
    ("table", "unit"),
    [
        ("NAME,Prob,C,FACTOR,UNITS,SYM|trip,2.5,9,2.5,Y,|a,0.1,0,0.1,,B", "years"),
        ("NAME,Prob,C,FACTOR,SYM|trip,2.5,0,2.5,I|a,0.1,0,0.1,B", ""),
        ("event,type,value|trip,Initiating event,2.5|a,basic,0.1", ""),
    ],
)
def test_a_table_marks_an_initiator(read, table, unit):
    model = read(table, "top := trip & a; p(trip) = 1;")
    assert (model.initiators, model.events, model.notices) == ({"trip": 2.5}, {"a": 0.1}, [])
    assert model.frequency_unit == unit


@pytest.mark.parametrize("title", ["λDU (FIT)", "Dangerous undetected failure rate (FIT)", "Failure rate (λDU) FIT"])
def test_an_undetected_failure_is_not_repaired_without_a_test(read, title):
    model = read(f"event,{title},MTTR|a,300,24", "top := a;")
    assert format_law(model.events["a"]) == "exponential(3e-07)" and "no test interval" in warnings_of(model)


@pytest.mark.parametrize(
    ("own", "time", "warned"), [("", 17520, False), ("time = 17520;", 17520, False), ("time = 99;", 99, True)]
)
def test_a_tested_event_follows_the_mission_time_of_the_model(read, own, time, warned):
    model = read("event,rate,TI,mission time|a,1e-6,730,2 y", f"top := a; {own}")
    assert format_law(model.events["a"]) == "periodic_test(1e-06, 730, 730)"
    assert (model.mission_time, "mission time" in warnings_of(model)) == (time, warned)


@pytest.mark.parametrize(
    ("vote", "k", "failures"),
    [
        ("1oo3", "", 3),
        ("2oo3", "", 2),
        ("3OO3", "", 1),
        ("MooN", "1", 3),
        ("VOTE", "3oo3", 1),
        ("1/3", "", 1),
        ("VOTE", "3", 3),
    ],
)
def test_an_architecture_counts_working_channels(read, vote, k, failures):
    model = read(f"Name,Type,K,Inputs,Q|T,{vote},{k},A B C,|A,,,,0.1|B,,,,0.1|C,,,,0.1")
    expected = sum(math.comb(3, n) * 0.1**n * 0.9 ** (3 - n) for n in range(failures, 4))
    assert (probability(model, "T"), model.notices) == (pytest.approx(expected), [])
    assert bool(model.notes) == ("oo" in (vote + k).lower())


@pytest.mark.parametrize("vote", ["0oo2", "3oo2", "1oo3"])
def test_an_impossible_architecture(read, vote):
    assert f"'T' is {vote}" in error_of(read, f"Name,Type,Inputs,Q|T,{vote},A B,|A,,,0.1|B,,,0.1")


@pytest.mark.parametrize("cell", ["#DIV/0!", "#N/A", "#NAME?", "#####"])
def test_the_error_of_a_spreadsheet_is_named(read, cell):
    assert "a spreadsheet's error" in error_of(read, f"event,probability|a,{cell}", "top := a;")


def test_each_median_without_an_error_factor_is_named(read):
    assert "'a', 'b'" in warnings_of(read("event,median|a,0.1|b,0.2", "top := a & b;"))
