"""Tables as people and other programs write them, and the doubts that they raise."""

import re
import zipfile
from math import expm1

import openpyxl
import pytest
from click.testing import CliRunner
from format_helpers import error_of, saved

import ftsolve
from ftsolve.cli.main import main

VALUES = "event,probability|A,0.1|B,0.2|C,0.3|D,0.01"
SHARED = 1 - (1 - 0.1 * (1 - 0.8 * 0.7)) * 0.99
"""Of A & B | A & C | D."""


@pytest.fixture
def table(tmp_path):
    """Saves rows that are parted by `|`."""
    return lambda text, name="m.csv": saved(tmp_path, name, text.replace("|", "\n") + "\n")


@pytest.fixture
def book(tmp_path):
    def save(rows, merged=(), formats=(), markup=("", ""), awaits_calculation=True):
        workbook = openpyxl.Workbook()
        for row in rows:
            workbook.active.append(row)
        for area in merged:
            workbook.active.merge_cells(area)
        for cell, number_format in formats:
            workbook.active[cell].number_format = number_format
        workbook.calculation.fullCalcOnLoad = awaits_calculation
        workbook.save(path := tmp_path / "d.xlsx")
        with zipfile.ZipFile(path) as old:
            parts = {name: old.read(name).decode() for name in old.namelist()}
        with zipfile.ZipFile(path, "w") as new:
            for name, text in parts.items():
                new.writestr(name, re.sub(*markup, text) if "worksheets/" in name else text)
        return path

    return save


def solved(path, *data, time=(), **options):
    model = ftsolve.load(path, data=data, **options)
    [row] = ftsolve.probability(model, times=time)
    return pytest.approx(row.probability), "\n".join(notice.message for notice in model.notices)


@pytest.mark.parametrize(
    "tree",
    [
        "TOP,OR,G,D|G,AND,A,H|H,OR,B,C",
        "Cooling|TOP;or;G;D;|G;and;A;H;|H;1/2;B;C;",
        'TOP,OR,"G, D"|G,AND,A H|H,OR,B;C',
        "OR\tTOP\tG\tD|AND\tG\tA\tH|OR\tH\tB\tC",
        "Name,Type,Branch 1,Branch 2|TOP,OR,G,D|G,AND,A,H|H,OR,B,C",
        "Gate,Type,Event 1,Event 2|TOP,OR,G,D|G,AND,A,H|H,OR,B,C",
        "Name,Type,Input A,Input B|TOP,OR,G,D|G,AND,A,H|H,OR,B,C",
        "Name,Type,Inputs,Condition|TOP,OR,G D,|G,INHIBIT,H,A|H,OR,B C,-",
        "Name,Type,k,Inputs|TOP,VOTE,1.0,G D|G,2 of 2,2.0,A H|H,OR,,B C",
        "Cutset,Events|1,A B|2,A C|3,D",
        "Minimal cut sets|No;Cut set|1;A * B|2;A * C|3;D",
        "Cutsets|{A, B}|{A, C}|{D}",
        "MCS,Event 1,Event 2|1,A,B|2,A,C|3,D,",
        "Cutset,Event|1,A|1,B|2,A|,C|3,D",
        "Cutset,Events|1,A & B|,A & C|1,D",
        "Cutset,Order,Basic events|1,2,A,B|2,2,A,C|3,1,D",
    ],
)
def test_layouts_of_logic(table, tree):
    assert solved(table(tree), table(VALUES, "d.csv")) == (SHARED, "")
    if "\t" not in tree and ";" not in tree:
        assert solved(table(f"{tree}||{VALUES}")) == (SHARED, "")


@pytest.mark.parametrize("events", ["A,0.1|B,0.2", "A,basic,0.1|B,,0.2"])
def test_numbers_without_a_header_get_a_warning(table, events):
    value, warnings = solved(table(f"TOP,AND,A,B|{events}"))
    assert value == 0.02 and "taken as probabilities" in warnings
    assert "one number or two" in error_of(solved, table("TOP,AND,A,B|A,0,1|B,0,2"))


@pytest.mark.parametrize("first", ["Porte,Sorte,Entrée,Texte", "TOP,ORR,G,C"])
def test_a_row_above_the_gates_is_not_passed_over(table, first):
    assert "no table header" in error_of(solved, table(f"{first}|G,AND,A,B"), default_prob=0.1)


def test_the_total_under_a_list_of_cutsets_is_named(table):
    value, warnings = solved(table("Cutset,Events|1,A B|2,D|Total,"), default_prob=0.1)
    assert value == 0.109 and "'Total'" in warnings


def test_the_output_of_cutsets_is_a_model(table, tmp_path):
    native = saved(tmp_path, "m.dag", "top := A & 'B 1' | A & C | D;")
    data = table(VALUES.replace("B", "B 1"), "d.csv")
    CliRunner().invoke(main, ["cutsets", str(native), "--data", str(data), "-o", str(tmp_path / "c.csv")])
    value, warnings = solved(tmp_path / "c.csv", data)
    assert value == SHARED and "'probability' is not used" in warnings
    assert "order 3, but lists 2" in error_of(solved, table("Cutset,Order,Events|1,3,A & B"))


@pytest.mark.parametrize(
    ("last", "warning"),
    [
        (",Total,35", ""),
        ("Total FIT:,,35", ""),
        (",,35", ""),
        (",Subtotal,35|,Σ,35", ""),
        ("Sum,,36.5", "give another"),
        ("Total loss of power,,35", "is not an event"),
    ],
)
def test_a_sum_is_no_event(table, last, warning):
    data = table(f"ID,Note,FIT|R1,open,10|U1,stuck,25|{last}", "d.csv")
    value, warnings = solved(table("TOP,OR,R1,U1"), data, time=1e4)
    assert value == -expm1(-35e-5) and warning in warnings and bool(warning) == bool(warnings)


def test_another_row_without_a_name_is_still_an_error(table):
    data = table("ID,Note,FIT|R1,open,10|U1,stuck,25|,Total loss,7", "d.csv")
    assert "a value but no event" in error_of(solved, table("TOP,OR,R1,U1"), data)


@pytest.mark.parametrize(
    "data",
    [
        "Event,Failure law,Value|a,exponential,1e-5",
        "Event,How it fails,Value|a,Exponential,1e-5",
        "event,rate,basis|a,0.0876,per year",
        "event,value,given in|a,10000,FIT",
        "event,Annual failure rate|a,8.76%",
        "event,Annualized failure rate (%)|a,8.76",
        "event,AFR|a,8.76%",
        "event,rate,unit|a,8.76%,/yr",
        "event,rate (/yr),unit|a,8.76,%",
        "Event,Failure rate (FIT),|,Mean,EF|a,10000,3",
        ",Failure rate (/h),|Event,Mean,EF|a,1e-5,3",
        "Failure rate (/h)|Event,Value|a,1e-5",
        "Event,Failure data,|,Rate,EF|a,1e-5,3",
        "Event,Failure|,rate|a,1e-5",
        "Event,MTBF,|,Value,Unit|a,1e5,h",
    ],
)
def test_words_that_give_the_law_or_the_unit(table, data):
    assert solved(table("T,OR,a"), table(data, "d.csv"), time="1000h") == (-expm1(-0.01), "")


def test_merged_titles_tell_two_means_apart(table, book):
    rows = [["Event", "Failure rate (/h)", None, "MTTR (h)"], [None, "Mean", "EF", "Mean"], ["a", 1e-4, 3, 10]]
    assert solved(table("T,OR,a"), book(rows, merged=["A1:A2", "B1:C1"]), time=1e4) == (1e-4 / 0.1001, "")


def test_bounds_of_a_rate_do_not_become_bounds_of_a_probability(table):
    data = table("Event,Failure rate,,|,Lower,Mean,Upper|a,1e-6,1e-5,1e-4", "d.csv")
    value, warnings = solved(table("T,OR,a"), data, time=1000)
    assert value == -expm1(-0.01) and "'Failure rate Lower' is not used" in warnings


TRAINS = "ID,Name,Type,Parent,Q|T,,AND,,|L,,OR,T,|R,,OR,T,|"


@pytest.mark.parametrize(
    ("tree", "warning"),
    [
        (TRAINS + "E1,Mains lost,Basic,L,0.1|E2,mains  lost,Basic,R,0.1", "'E1', 'E2' have one value"),
        (TRAINS + "E1,Mains lost,Basic,L,0.1|E2,Mains lost,Basic,R,0.2", ""),
        ("Name,Type,Inputs,Q,Description|T,AND,A B,,|A,,,0.1,Pump fails|B,,,0.1,Pump fails", ""),
        ("Name,Type,Inputs,Q|T,OR,A,|A,Basic,,0.1|SEAL,Basic,,0.3", "no gate uses 'SEAL'"),
        ("Name,Type,Inputs,Q|T,XOR,A B C,", "odd number"),
        ("Name,Type,Inputs,Q|T,XOR,A B,", ""),
        ("Name,Type,Inputs,Q|T,INHIBIT,A,", "no condition"),
        ("Name,Type,Inputs,Failure rate|T,OR,A,|A,,,120", "FIT"),
        ("Name,Type,Inputs,Failure rate (/h)|T,OR,A,|A,,,120", ""),
        ("Name,Type,Inputs,Failure rate|T,OR,A,|A,,,2%", "taken as a probability"),
    ],
)
def test_doubts(table, tree, warning):
    warnings = solved(table(tree), time=1, default_prob=0.1)[1]
    assert warning in warnings and bool(warning) == bool(warnings)


def test_a_table_of_values_may_describe_one_event_twice(table):
    data = table("event,q,description|A,0.1,Fuse F7|B,0.1,Fuse F7|C,0.2,Horn", "d.csv")
    assert "'A', 'B' have one value" in solved(table("T,AND,A,G|G,OR,B,C"), data)[1]


@pytest.mark.parametrize(("kind", "expected"), [("Exactly one", 0.398), ("PARITY", 0.404)])
def test_the_two_meanings_of_xor(table, kind, expected):
    path = table(f"T,{kind},A,B,C||{VALUES.removesuffix('|D,0.01')}")
    assert solved(path) == (expected, "")
    assert solved(table(ftsolve.convert(ftsolve.load(path), "table"), "again.csv")) == (expected, "")


SAVED_ZERO = r"</f><v ?(/>|></v>)", "</f><v>0</v>"


@pytest.mark.parametrize("markup", [("", ""), SAVED_ZERO])
@pytest.mark.parametrize("cell", [(1, 0), (1, 1), (1, 2), (2, 0), (2, 3)])
def test_a_formula_that_was_never_calculated_is_refused(book, cell, markup):
    rows = [["Name", "Type", "Inputs", "Q"], ["T", "OR", "A", None], ["A", None, None, 0.1]]
    rows[cell[0]][cell[1]] = "=Z9"
    message = error_of(solved, book(rows, markup=markup), default_prob=0.1)
    assert f":{cell[0] + 1}: " in message and "formula" in message and "spreadsheet" in message


def test_a_calculated_zero_is_a_value(table, book):
    data = book([["event", "q"], ["a", "=1-1"], ["b", 0.5]], markup=SAVED_ZERO, awaits_calculation=False)
    assert solved(table("T,OR,a,b"), data) == (0.5, "")


def test_the_error_of_a_formula_is_no_input(table):
    assert "#REF!" in error_of(solved, table("T,OR,a,#REF!"), default_prob=0.1)


def test_numbers_as_names(book):
    events = [[name, None, None, None, 0.5] for name in (1.101, 1.1, 7, 12)]
    rows = [["Name", "Type", "k", "Inputs", "Q"], ["T", "VOTE", 4, "1.101; 1.10; 007; 12"], *events]
    path = book(rows, formats=[("A4", "0.00"), ("A5", "000")], markup=(r'(t="n"><v>\d+)</v>', r"\1.0</v>"))
    assert solved(path) == (0.5**4, "")


def test_a_stored_number_is_not_taken_for_thousands(table, book):
    data = book([["event", "MTBF"], ["a", 1.125], ["b", "2,5"]])
    assert solved(table("T,OR,a,b"), data, time=1) == (-expm1(-1 / 1.125 - 0.4), "")


@pytest.mark.parametrize("name", ["t.csv", "t.xlsx"])
def test_a_wide_gate_reads_back(table, tmp_path, name):
    inputs = [f"{'component' * 20}_{index}" for index in range(800)]
    source = table(f"Name,Type,Inputs|T,OR,{' '.join(inputs)}")
    CliRunner().invoke(main, ["convert", str(source), "-o", str(tmp_path / name)])
    assert ftsolve.load(tmp_path / name).gates["T"].arguments == tuple(inputs)
