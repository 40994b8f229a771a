"""A sheet of safety functions, as engineers keep it, gives the figures of the clean one."""

import pytest
from openpyxl import Workbook
from pytest import approx

import ftsolve

HEADER = "sif,subsystem,voting,lambda_du,lambda_dd,beta,test_interval,mttr"
CLEAN = f"{HEADER}\nF,sensors,2oo3,3e-7,2.7e-6,0.05,8760,8\nF,valve,1oo1,2e-6,,,4380,24\n"
FORMS = {
    "titles": "Unit 3\n\nSIF;Element;Architecture;λDU (FIT);λ_DD [FIT];β (%);TI (months);MTTR / h;Notes\n"
    "F;sensors;2 out of 3;300;2700;5;12;8;new\n;valve;1OO1;2000;-;n/a;6;24\nTotal;;;2300;2700",
    "coverage": "Function\tSubsystem\tMooN\tλD (1/h)\tDC\tBeta factor\tProof test interval (PTI) [y]\tMTTR\n"
    "F\tsensors\t2oo3\t3,0E-06\t90%\t5 %\t1\t8\nF\tvalve\t1oo1\t2e-6\t0\t\t0,5\t1 day",
    "units row": "SIF,Subsystem,Voting,Lambda DU,Lambda DD,CCF,Test interval,MTTR\n,,,FIT,FIT,%,years,h\n"
    "F,,,,,,,\n,sensors,2oo3,300,2700,5,1,8\n,valve,1oo1,2000,0,0,0.5,24",
    "two rows": "SIF,Subsystem,Voting,Failure rates (FIT),,β,Proof test,MTTR\n,,,DU,DD,,Interval (months),\n"
    "F,sensors,2oo3,300,2700,0.05,12,8\n,valve,1oo1,2000,,,6,24",
    "cells": "sif,subsystem,voting,λDU,DC (%),beta,T1,mttr\n"
    "F,sensors,2oo3,300 FIT,90,5%,yearly,8h\nF,valve,1oo1,0.01752/yr,,,6 months,24",
}


def figures(model):
    return [figure for row in ftsolve.sil(model) for figure in (row.pfd_avg, row.pfh, row.shutdown_rate)]


@pytest.mark.parametrize("form", FORMS)
def test_a_sheet_as_it_is_kept(form):
    model = ftsolve.read_text(FORMS[form])
    assert (figures(model), model.notices) == (approx(figures(ftsolve.read_text(CLEAN)), rel=1e-12), [])


def test_a_workbook_with_merged_cells(tmp_path):
    book = Workbook()
    page = book.active
    page.append(["SIL verification, unit 3"])
    page.append(["SIF", "Subsystem", "Voting", "Failure rates [FIT]", None, "β", "TI (months)", "MTTR (h)"])
    page.append([None, None, None, "λDU", "λDD"])
    page.append(["F", "sensors", "2oo3", 300, 2700, 0.05, 12, 8])
    page.append([None, "valve", "1oo1", 2000, None, None, 6, 24])
    page["F4"].number_format = "0%"
    for area in ("A1:H1", "D2:E2", "A4:A5", *(f"{column}2:{column}3" for column in "ABCFGH")):
        page.merge_cells(area)
    book.save(tmp_path / "s.xlsx")
    assert figures(ftsolve.load(tmp_path / "s.xlsx")) == approx(figures(ftsolve.read_text(CLEAN)), rel=1e-12)


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"voting": "3oo2"}, "3oo2 is impossible"),
        ({"voting": "1oo2D"}, "not modelled"),
        ({"voting": ""}, "voting is missing"),
        ({"ptc": "120%"}, "above 100%"),
        ({"beta": "5"}, "write 5%"),
        ({"beta": ""}, "needs a beta"),
        ({"ptc": "0.9"}, "needs a lifetime"),
        ({"lambda_du": "300"}, "such as FIT"),
        ({"lambda_du": "-1e-6"}, "0 or more"),
        ({"lambda_du": "3 months"}, "not that of a rate"),
        ({"lambda_du": ""}, "rate is missing"),
        ({"test_interval": "soon"}, "cannot read test_interval"),
        ({"mttr": ""}, "mttr is missing"),
        ({"pst_coverage": "0.6"}, "needs both"),
        ({"pst_coverage": "0.95", "pst_interval": "730", "ptc": "0.9", "lifetime": "10y"}, "above ptc"),
        ({"lifetime": "20"}, "shorter than the test_interval"),
        ({"lambda_dd": "1e-6", "dc": "0.9"}, "the rates give 50.0%"),
        ({"staggered": "perhaps"}, "yes or no"),
        ({"subsystem": "a"}, "twice"),
    ],
)
def test_an_impossible_row_gets_its_line_and_its_cause(cells, cause):
    good = dict(zip(HEADER.split(","), ["F", "a", "1oo2", "1e-6", "", "0.1", "8760", "8"], strict=True))
    bad = good | {"subsystem": "b"} | cells
    with pytest.raises(ftsolve.ModelError, match=cause) as caught:
        ftsolve.read_text("\n".join(map(";".join, (bad, [good.get(column, "") for column in bad], bad.values()))))
    assert caught.value.place.line == 3


def test_what_is_not_used_or_is_assumed_is_named():
    model = ftsolve.read_text(f"{HEADER},SFF\nF,a,1oo2,1e-6,1e-6,0.1,12,8,90%\nF,b")
    said = " ".join(map(str, (*model.notices, *model.notes)))
    for words in ("'SFF' is not used", "taken in hours", "'b' has no data", "mrt is mttr", "beta / 2", "ptc is 1"):
        assert words in said


def test_a_point_that_may_group_thousands_is_refused():
    with pytest.raises(ftsolve.ModelError, match="may be 8760"):
        ftsolve.read_text("sif;voting;λDU (FIT);TI;MTTR\nF;1oo1;300;8.760;8")
