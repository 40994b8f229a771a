"""The installed command's short cuts change nothing but the time."""

import subprocess
import sys
from pathlib import Path

import pytest

COOLING = Path(__file__).parents[2] / "examples" / "cooling.dag"
SCRIPT = "from ftsolve.cli import script; script()"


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
