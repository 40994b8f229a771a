import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def corpus():
    """The folder of real models and their reference values."""
    folder = os.environ.get("FTSOLVE_CORPUS")
    if not folder or not Path(folder, "models").is_dir():
        pytest.skip("FTSOLVE_CORPUS does not name the folder of real models")
    return Path(folder).resolve()
