"""The package as it is shipped. Building the wheel from the sdist shows that both are complete."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

PROJECT = Path(__file__).parent.parent


def test_a_wheel_built_from_the_sdist_solves_an_example(tmp_path):
    ignored = shutil.ignore_patterns(".*", "build", "dist", "*.so", "*.pyd", "*.egg-info", "__pycache__")
    shutil.copytree(PROJECT, tmp_path / "source", ignore=ignored)
    build = [
        sys.executable,
        "-m",
        "build",
        "--no-isolation",
        "--skip-dependency-check",
        "-o",
        tmp_path,
        tmp_path / "source",
    ]
    # The other tests run the optimised kernel. This one is about the files, and the optimiser would triple its time.
    subprocess.run(build, check=True, capture_output=True, env=os.environ | {"FTSOLVE_CFLAGS": "-O0"})
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert any(name.startswith("ftsolve/grammars/") and name.endswith(".lark") for name in wheel.namelist())
        wheel.extractall(tmp_path / "site")
    libraries = [path for path in sys.path if path.endswith("site-packages")]
    solved = subprocess.check_output(
        # Without `site`, the editable install of this checkout cannot stand in for a missing file.
        [sys.executable, "-S", "-m", "ftsolve", "prob", PROJECT / "examples" / "cooling.dag"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path / "site"), *libraries])},
        text=True,
    )
    assert "1.413052e-04" in solved
    asked = "from ftsolve.kernel.containers import has_assertions; print(has_assertions())"
    assert subprocess.check_output([sys.executable, "-S", "-c", asked], cwd=tmp_path / "site", text=True) == "False\n"
