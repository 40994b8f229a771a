import io
import sys
from math import inf, nan

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ftsolve.cli.process.streams import tell
from ftsolve.output.table import column_texts


@pytest.mark.parametrize(
    ("cells", "digits", "texts"),
    [
        ([0.5, 0.125, 0.0, None], 7, ["0.500", "0.125", "0.000", ""]),
        ([0.0, 730.0, 8760.0], 7, ["0", "730", "8760"]),
        ([0.999, 7e-4, 0.0], 7, ["9.990000e-01", "7.000000e-04", "0"]),
        ([0.5, -2e-5, inf, nan], 4, ["5.000e-1", "-2.000e-5", "inf", "nan"]),
        ([0.5, 2e-15], 4, ["5.000e-01", "2.000e-15"]),
        ([7077.0, 0.001234], 4, ["7.077e+3", "1.234e-3"]),
        ([9999.9, 1.0], 4, ["1.000e+4", "1.000e+0"]),
        ([1200, True, "a\x1b"], 7, ["1,200", "yes", "a\\x1b"]),
    ],
)
def test_a_column_has_one_notation(cells, digits, texts):
    assert column_texts(cells, digits) == texts


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.lists(st.floats(1e-5, 1e8), min_size=1, max_size=4), st.sampled_from([4, 7]))
def test_points_line_up_and_no_digit_is_lost(cells, digits):
    texts = column_texts(cells, digits)
    assert len({len(text.partition(".")[2]) for text in texts}) == 1
    assert list(map(float, texts)) == pytest.approx(cells, rel=5.01 * 10.0**-digits)


@pytest.mark.parametrize(
    ("is_terminal", "environment", "is_coloured"),
    [(True, {}, True), (False, {}, False), (True, {"NO_COLOR": "1"}, False), (True, {"TERM": "dumb"}, False)],
)
def test_only_a_terminal_gets_colour(monkeypatch, is_terminal, environment, is_coloured):
    stream = io.StringIO()
    stream.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", stream)
    for name, value in ({"NO_COLOR": "", "TERM": "xterm"} | environment).items():
        monkeypatch.setenv(name, value)
    tell("warning: m.dag:1: doubt")
    start = "\x1b[1;33mwarning:\x1b[0m" if is_coloured else "warning:"
    assert stream.getvalue().endswith(f"{start} m.dag:1: doubt\n")
