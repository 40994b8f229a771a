"""What every command offers: --strict, times with units, and results as a workbook."""

import csv
import io
import math
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner

from ftsolve.cli.main import COMMANDS, main
from ftsolve.output import workbook

PAIR = "top := a & b; p(a) = 0.1; p(b) = 0.3; initiator i = 2; tree i { s: top -> lost; }"


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.dag").write_text(PAIR)


def run(line):
    return CliRunner().invoke(main, line.split(), catch_exceptions=False)


def column(line, name):
    return [float(row[name]) for row in csv.DictReader(io.StringIO(run(f"{line} --csv").stdout))]


@pytest.mark.parametrize("command", [name for name in COMMANDS if name not in ("report", "sil")])
def test_strict_turns_a_warning_into_status_2_and_keeps_the_earlier_file(command):
    Path("d.csv").write_text("event,probability\nstray,0.1\n")
    line = f"{command} m.dag -o out " + {"convert": "--to aralia", "draw": "--dot", "mc": "--error-factor 1.1"}.get(
        command, ""
    )
    line += " m.dag" * (command == "diff") + " --set a=exponential(1e-3) --time 10" * (command == "frequency")
    assert run(f"{line} --data d.csv").exit_code == run(f"{line} --strict").exit_code == 0
    Path("out").write_text("earlier")
    done = run(f"{line} --data d.csv --strict")
    assert (done.exit_code, Path("out").read_text()) == (2, "earlier") and "--strict" in done.stderr


def test_strict_sees_the_warnings_of_an_analysis_in_a_batch():
    Path("n.dag").write_text("top := a; p(a) = [0.1, 0.2];")
    assert run("prob m.dag n.dag --jobs 2 --strict --fail-above 0").exit_code == 2


@pytest.mark.parametrize(
    ("times", "hours"),
    [("1y", [8760]), ("90min,2D,1Week", [1.5, 48, 168]), ("0:2mo:730h", [0, 730, 1460]), ("24,1e1h", [24, 10])],
)
def test_a_time_may_have_a_unit(times, hours):
    Path("m.dag").write_text("top := a; p(a) = exponential(1e-4);")
    assert column(f"prob m.dag --time {times}", "time") == hours
    assert column(f"prob m.dag --time {times}", "probability") == pytest.approx([-math.expm1(-t / 1e4) for t in hours])


def test_a_model_in_years_takes_a_time_in_any_unit():
    Path("m.dag").write_text("top := a | b; param r = 0.2; p(a) = exponential(r); p(b) = periodic_test(r, 0.3, 0.3);")
    for time in ("0.5", "6mo", "4380h"):
        line = f"prob m.dag --time-unit years --time {time}"
        assert column(line, "probability") == pytest.approx([-math.expm1(-0.2 * (0.5 + 0.2))])
        assert column(f"{line} --average", "probability") == pytest.approx(
            column("prob m.dag --time 0.5 --average", "probability")
        )
    assert "give every time a unit" in run("prob m.dag --time-unit years --time 1,1y").stderr
    assert run("prob m.dag --time 1m").exit_code == 2


@pytest.mark.parametrize(
    "command",
    ["prob", "cutsets", "cutsets --limit 1", "cutsets --count", "importance", "bounds", "sequences", "audit", "check"],
)
def test_a_workbook_has_the_cells_of_the_csv(command):
    assert run(f"{command} m.dag -o out.XLSX").exit_code == 0
    rows = list(openpyxl.load_workbook("out.XLSX").active.values)
    expected = list(csv.reader(io.StringIO(run(f"{command} m.dag --csv").stdout.lower())))
    assert [["" if cell is None else str(cell).lower() for cell in row] for row in rows] == expected


def test_text_stays_text_in_a_workbook():
    names = ["=1+1", "#N/A", "007", "1e5", "-x", "a\x01b", "_x0041_"]
    Path("m.dag").write_text("top := " + " | ".join(f"'{name}'" for name in names))
    assert run("importance m.dag --default-prob 0.1 -o out.xlsx").exit_code == 0
    cells = [row[3] for row in openpyxl.load_workbook("out.xlsx").active.iter_rows(min_row=2)]
    assert {cell.data_type for cell in cells} == {"s"}
    assert sorted(openpyxl.utils.escape.unescape(cell.value) for cell in cells) == sorted(names)


def test_rows_beyond_a_sheet_go_on_the_next(monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 5)
    assert run("mc m.dag --trials 10 --error-factor 2 --samples out.xlsx").exit_code == 0
    sheets = [[row[3] for row in sheet.values] for sheet in openpyxl.load_workbook("out.xlsx")]
    assert sheets == [["trial", 1, 2, 3, 4], ["trial", 5, 6, 7, 8], ["trial", 9, 10]]
