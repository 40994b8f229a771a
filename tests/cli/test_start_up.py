"""The installed command's short cuts change nothing but the time."""

import os
import py_compile
import subprocess
import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import pytest

from ftsolve.cli.process.own_modules import OwnModules

COOLING = Path(__file__).parents[2] / "examples" / "cooling.dag"
SCRIPT = "from ftsolve.cli import script; script()"


@pytest.fixture
def package(tmp_path, monkeypatch):
    (folder := tmp_path / "own" / "inner").mkdir(parents=True)
    for path in (folder.parent / "__init__.py", folder / "__init__.py", folder / "part.py"):
        path.write_text("VALUE = 1\n")
        py_compile.compile(str(path), invalidation_mode=py_compile.PycInvalidationMode.TIMESTAMP)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "meta_path", [OwnModules("own"), *sys.meta_path])
    yield folder
    for name in ("own", "own.inner", "own.inner.part"):
        sys.modules.pop(name, None)


def test_a_module_and_a_package_come_from_their_bytecode(package):
    part, inner = import_module("own.inner.part"), import_module("own.inner")
    assert type(part.__loader__).__module__ == type(inner.__loader__).__module__ == OwnModules.__module__
    assert (part.VALUE, part.__file__, inner.__path__) == (1, str(package / "part.py"), [str(package)])


@pytest.mark.parametrize(("text", "later"), [("VALUE = 2\n", 5), ("VALUE = 2 \n", 0)])
def test_stale_bytecode_is_not_used(package, text, later):
    before = (package / "part.py").stat()
    (package / "part.py").write_text(text)
    os.utime(package / "part.py", (before.st_atime, before.st_mtime + later))
    assert import_module("own.inner.part").VALUE == 2


def test_bytecode_without_its_source_is_not_used(package):
    (package / "part.py").unlink()
    assert find_spec("own.inner.part") is None


@pytest.mark.parametrize(
    "line", ["prob", "cutsets --count --csv", "prob --fail-above 0", "prob --top none", "prob --none", "prob --help"]
)
def test_the_script_ends_as_the_module_does(line):
    script, module = (
        subprocess.run([sys.executable, *start, *line.split(), COOLING], capture_output=True, text=True)
        for start in (["-c", SCRIPT], ["-m", "ftsolve"])
    )
    assert (script.returncode, script.stdout, script.stderr) == (module.returncode, module.stdout, module.stderr)
    assert script.stdout or script.stderr


def test_what_a_library_left_for_the_exit_still_runs():
    start = f"import atexit; atexit.register(print, 'finished'); {SCRIPT}"
    assert subprocess.check_output([sys.executable, "-c", start, "prob", COOLING], text=True).endswith("finished\n")
