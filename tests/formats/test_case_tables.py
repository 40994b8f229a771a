"""A table of cases accounts for its columns, as any table does."""

import pytest
from format_helpers import error_of

from ftsolve.formats.cases import read_cases
from ftsolve.formats.common.source import text_source
from ftsolve.model import FtsolveWarning


def settings(table):
    cases = read_cases(text_source(table.replace("|", "\n"), "c.csv", "c"))
    return [(case.name, setting.name, setting.value) for case in cases for setting in case.settings]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "table",
    [
        "case,name,value,#hours|out,a,1,72",
        "case,name,value,# value before,notes|out,a,1,0,why",
        "#name,case,event,value|pump,out,a,1",
        "# case,name,value|out,a,1",
        "case;name;value;#hours|out;a;1;0,5",
    ],
)
def test_a_remark_column(table):
    assert settings(table) == [("out", "a", "1")]


@pytest.mark.parametrize(
    ("table", "named"),
    [
        ("case,name,value,hours|out,a,1,72", "'hours'"),
        ("case,,name,value|out,72,a,1", "column 2"),
        ("b,true|case,name,value|out,a,1", "above the header"),
    ],
)
def test_what_is_not_read_is_named(table, named):
    with pytest.warns(FtsolveWarning, match=named):
        assert settings(table) == [("out", "a", "1")]


@pytest.mark.parametrize(
    "end", ["#hours|out,a,0,05", "#hours|out,a,1,5e-3", "notes|out,a,2,5", "#hours,notes|out,a,0,5"]
)
def test_a_decimal_comma_is_not_taken_for_two_cells(end):
    assert "may be one number or two cells" in error_of(settings, f"case,name,value,{end}")
