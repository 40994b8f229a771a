"""What a release has offered stays. `released.json` lists it, and only ever grows."""

import inspect
import json
import pickle
import pkgutil
from pathlib import Path

import click
import pytest
from click.testing import CliRunner

import ftsolve
from ftsolve.cli.main import main

RELEASED = json.loads(Path(__file__).with_name("released.json").read_text())


def positions_and_keywords(signature):
    """The order of keywords means nothing to a caller."""
    positions, _, keywords = signature[1:-1].partition("*, ")
    return positions.rstrip(", "), set(keywords.split(", "))


@pytest.mark.parametrize(("name", "released"), RELEASED["functions"].items())
def test_a_function_keeps_its_parameters(name, released):
    parameters = inspect.signature(getattr(ftsolve, name)).parameters.values()
    old = [
        one for one in parameters if any(f"{before}{one.name}{after}" in released for before in "( " for after in ",=)")
    ]
    now = str(inspect.Signature([one.replace(annotation=one.empty) for one in old]))
    assert positions_and_keywords(now) == positions_and_keywords(released)
    positional = [one for one in parameters if one.kind != one.KEYWORD_ONLY]
    assert all(one.default is not one.empty for one in parameters if one not in old)
    assert [one in old for one in positional] == sorted((one in old for one in positional), reverse=True)


@pytest.mark.parametrize(("name", "fields"), RELEASED["rows"].items())
def test_a_row_keeps_its_fields(name, fields):
    assert (",".join(getattr(ftsolve, name)._fields) + ",").startswith(fields + ",")


@pytest.mark.parametrize(("name", "base"), RELEASED["errors"].items())
def test_an_error_keeps_its_base(name, base):
    assert base in [one.__name__ for one in getattr(ftsolve, name).__mro__]


@pytest.mark.parametrize(("command", "options"), RELEASED["options"].items())
def test_a_command_keeps_its_options(command, options):
    parameters = main.get_command(None, command).params
    assert set(options.split()) <= {flag for one in parameters if isinstance(one, click.Option) for flag in one.opts}


@pytest.mark.parametrize(("line", "columns"), RELEASED["columns"].items())
def test_a_command_keeps_its_columns(line, columns, monkeypatch):
    monkeypatch.chdir(Path(__file__).parents[2])
    header = CliRunner().invoke(main, [*line.split(), "--csv"]).stdout.partition("\n")[0]
    assert (header + ",").startswith(columns + ",")


def test_every_released_name_is_public_and_can_be_sent_to_a_process():
    assert {*RELEASED["functions"], *RELEASED["rows"], *RELEASED["errors"]} <= set(ftsolve.__all__)
    assert all(pickle.loads(pickle.dumps(getattr(ftsolve, name))) is getattr(ftsolve, name) for name in ftsolve.__all__)


def test_no_package_hides_a_public_name():
    assert set(ftsolve.__all__).isdisjoint(module.name for module in pkgutil.iter_modules(ftsolve.__path__))
