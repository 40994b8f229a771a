import os
import sys
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.util import spec_from_file_location
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# The tests run on all cores, where the idle threads of a linear-algebra library would only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


class CheckedKernel:
    """Imports the kernel from the build that has its assertions. A command run as a process uses the usual build."""

    @staticmethod
    def find_spec(name, path=None, target=None):
        file = Path(os.environ["FTSOLVE_CHECKED_KERNEL"], name.replace(".", "/") + EXTENSION_SUFFIXES[0])
        return spec_from_file_location(name, file.resolve()) if file.exists() else None


if os.environ.get("FTSOLVE_CHECKED_KERNEL"):
    sys.meta_path.insert(0, CheckedKernel)


def refuse_skip(report):
    """With FTSOLVE_NO_SKIPS, a test that lacks its corpus, tool or library fails."""
    if report.skipped and os.environ.get("FTSOLVE_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"no test may be skipped here. {report.longrepr[2]}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return refuse_skip((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return refuse_skip((yield))


@pytest.fixture(scope="session")
def corpus():
    """The folder of real models and their reference values."""
    folder = os.environ.get("FTSOLVE_CORPUS")
    if not folder or not Path(folder, "models").is_dir():
        pytest.skip("FTSOLVE_CORPUS does not name the folder of real models")
    return Path(folder).resolve()
