import os

import pytest
from uncertainty_helpers import HIPPS, command


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="the system has no device that is always full")
@pytest.mark.parametrize("name", ["prob", "cutsets", "convert"])
def test_a_full_disk_gives_one_message(tmp_path, name):
    (out := tmp_path / "out.xlsx").symlink_to("/dev/full")
    done = command(name, HIPPS.replace("hipps", "cooling"), "-o", out)
    assert (done.returncode, done.stderr) == (2, f"error: {out}: cannot write: No space left on device\n")
