"""A command line means the same whether or not click reads it."""

import subprocess
import sys

import click
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

from ftsolve.cli.line.plain import plain_values
from ftsolve.cli.line.syntax import FLAG
from ftsolve.cli.main import main
from ftsolve.cli.running import COMMANDS, command_named

VALUES = ["0", "1", "7", "0.5", "-1", "1e-9", "2000", "nan", "inf", " 3", "1_0", "", "-", "a.dag", "a=b", "1,2", "4G"]
ODD_WORDS = ["--", "-oa.csv", "-o=a", "--cs", "--csv=1", "--help", "-h", "-x", "DIF", "-", "a.dag", "b.xml"]


def by_click(name, words):
    try:
        return main.get_command(None, name).make_context(name, list(words)).params
    except (click.UsageError, click.exceptions.Exit):
        return None


def uses_of(option):
    values = st.sampled_from(option.kind * 20 + VALUES if isinstance(option.kind, list) else VALUES)
    if not option.flags:
        return st.tuples(values)
    flags = st.sampled_from(option.flags.split())
    if option.kind == FLAG:
        return st.tuples(flags)
    return st.tuples(flags, values) | st.tuples(st.tuples(flags, values).map("=".join))


@pytest.mark.parametrize("name", COMMANDS)
@settings(max_examples=150, deadline=None, derandomize=True)
@given(data=st.data())
def test_what_is_read_without_click_is_what_click_reads(name, data):
    command = command_named(name)
    uses = st.one_of(*map(uses_of, command.options), st.tuples(st.sampled_from(ODD_WORDS)))
    words = ["old", "new", *(word for use in data.draw(st.lists(uses, max_size=4)) for word in use)]
    values = plain_values(command, words)
    assert values is None or repr(sorted(values.items())) == repr(sorted(by_click(name, words).items()))


@pytest.mark.parametrize("name", COMMANDS)
def test_a_usual_line_needs_no_click(name):
    words = ["old.dag", "--set", "a=0.5", "new.dag", "--format=aralia", "-o", "-", "--strict"]
    assert plain_values(command_named(name), words) == by_click(name, words) is not None


@pytest.mark.parametrize("line", ["prob m.dag --csv --json", "prob m.dag --sweep x", "bounds m.dag --alpha 2"])
def test_misuse_is_worded_alike(line):
    done = subprocess.run([sys.executable, "-m", "ftsolve", *line.split()], capture_output=True, text=True)
    expected = CliRunner().invoke(main, line.split(), prog_name="ftsolve")
    assert (done.returncode, done.stderr) == (2, expected.stderr)
    assert done.stderr.startswith(f"Usage: ftsolve {line.split()[0]} ")
