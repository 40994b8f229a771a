"""Tables as handbooks and safety manuals have them. The expected values are worked out from the formulas."""

import math

import openpyxl
import pytest
from format_helpers import error_of, saved

import ftsolve
from ftsolve.formats import load

WORN = -math.expm1(-1e-5 * 1000)
REPAIRED = 1e-5 / (1e-5 + 1 / 8)
TESTED = -math.expm1(-1e-5 * (1000 - 730))


@pytest.fixture
def files(tmp_path):
    def save(table, model="top := pump;"):
        data = table if hasattr(table, "name") else saved(tmp_path, "d.csv", table.replace("|", "\n"))
        return {"path": saved(tmp_path, "m.dag", model), "data": [data]}

    return save


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("Basic Event Name,Failure Probability|pump,0.1", 0.1),
        ("Equipment Tag,PFDavg|pump,0.1", 0.1),
        ("Label,Q (%)|pump,10", 0.1),
        ("Part No.,% probability|pump,10", 0.1),
        ("No,ID,Component,Unavailability|1,pump,Feed pump,1.0D-1", 0.1),
        ("Item,Failure rate (per demand)|pump,0.1", 0.1),
        ("Item,λ [h⁻¹]|pump,1×10⁻⁵", WORN),
        ("Item,lambda|pump,10*10-6", WORN),
        ("Item,Failure rate （FIT）|pump,１００００", WORN),
        ("Item;Mean failure rate [per 10^6 h]|pump;10,0", WORN),
        ("Item,Annual failure rate|pump,0.0876", WORN),
        ("Item,Rate|pump,0.0876 per year", WORN),
        ("Item,Rate,Units|pump,10,FPMH", WORN),
        ("Item,Rate|,FIT|pump,10000", WORN),
        ("Item,Rate,Unit|pump,1,%/1000h", WORN),
        ("Item,MTTF (h)|pump,100 000", WORN),
        ("Item,Prob,Lambda|pump,,1e-5", WORN),
        ("Item,Prob,Lambda,Mission|pump,0,1e-5,24", -math.expm1(-24e-5)),
        ("Item,Rate,Exposure (min)|pump,1e-5,30", -math.expm1(-0.5e-5)),
        ("Item,MTBF,MTTR|pump,1e5,8", REPAIRED),
        ("Item,Rate,Repair rate (/day)|pump,1e-5,3", REPAIRED),
        ("Item,Rate,Unit,MTTR,Unit|pump,0.0876,/yr,480,min", REPAIRED),
        ("Tag,λDU (FIT),Proof test interval (months)|pump,10000,1", TESTED),
        ("Tag,λDU,T1|pump,1e-5,monthly", TESTED),
    ],
)
def test_the_usual_columns(files, table, expected):
    model = ftsolve.load(**files(table), time_unit="hours")
    assert ftsolve.probability(model, times=1000)[0].probability == pytest.approx(expected, rel=1e-9)
    assert model.notices == []


@pytest.mark.parametrize("cell", ["1e-2-1e-3", "0.01+-0.002", "0.01 ± 0.002", "0.05 – 0.1", "10-4", "1.0-4", "<0.01"])
def test_a_cell_is_never_accidental_arithmetic(files, cell):
    assert "d.csv:2: " in error_of(load, **files(f"event,probability|pump,{cell}"))


@pytest.mark.parametrize(
    ("table", "named"),
    [
        ("event,probability,duty cycle|pump,0.01,0.25", "'duty cycle'"),
        ("event,probability,|pump,0.01,0.25", "column 3"),
        ("event,probability,MTTR|pump,0.01,8", "'MTTR'"),
        ("event,probability,rate (per cycle)|pump,,8", "'rate (per cycle)'"),
        ("event,rate,inspection|pump,1e-5,yearly", "'inspection'"),
        ("event,rate,tau|pump,1e-5,720", "a repair time or a test interval"),
        ("event,rate,distribution|pump,1e-5,Weibull", "'distribution'"),
        ("All rates in FIT|event,rate|pump,100", "'FIT'"),
        ("event,probability|pump,0.1||event,how likely|pump,0.2", "not read"),
    ],
)
def test_what_could_carry_meaning_is_named(files, table, named):
    assert any(named in notice.message for notice in load(**files(table)).notices)


@pytest.mark.parametrize(
    ("rows", "unit", "warned"),
    [
        ("pump,0.1,/yr|fan,0.2,/yr", "years", False),
        ("pump,0.1,/yr|fan,100,FIT", "hours", False),
        ("pump,0.1,/yr|fan,0.2,", "hours", True),
    ],
)
def test_the_unit_of_a_bare_time(files, rows, unit, warned):
    model = load(**files(f"event,rate,unit|{rows}", "top := pump & fan;"))
    assert (model.time_unit, bool(model.notices)) == (unit, warned)
    assert unit in (model.notices or model.notes)[0].message


def test_a_frequency_keeps_its_unit(files):
    model = load(**files("event,rate,unit|trip,2,/yr|pump,100,FIT", "top := pump & trip; initiator trip;"))
    assert model.initiators == {"trip": 2}


def test_every_sheet_is_used_or_named(files, tmp_path):
    book = openpyxl.Workbook()
    sheets = {
        "Old": ["event,rate", "fan,0.1"],
        "Odd": ["What,How likely", "pump,0.2"],
        "Two": ["id,q", "a,0.1", "id,mtbf", "b,2"],
    }
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row.split(","))
    book["Old"].sheet_state = "hidden"
    book.save(tmp_path / "d.xlsx")
    model = load(**files(tmp_path / "d.xlsx", "top := pump & fan & a & b;"))
    assert sorted(model.events) == ["a", "b", "fan"] and model.events["b"].arguments[0] == 0.5
    assert sorted(notice.place.file[-5:] for notice in model.notices) == ["[Odd]", "[Old]"]


def test_the_event_table_of_cafta(files, corpus):
    model = load(**files(corpus / "models/mhtgr/MHTGR.csv", "top := '1MOD-F-1' & '1MOD-LOOP-F-1';"))
    assert model.events == {"1MOD-F-1": 0.6, "1MOD-LOOP-F-1": 0.69}


def test_the_table_of_cafta_has_the_values_that_cafta_exported(corpus):
    tree = corpus / "models/mhtgr/MHTGR.ftp"
    model = load(tree, data=[corpus / "models/mhtgr/MHTGR.csv"])
    assert model.events == pytest.approx(load(tree).events, rel=1e-5)
    assert any("are gates in the model" in notice.message for notice in model.notices)
