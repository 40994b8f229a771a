"""A long file is sent to the disk in the background, and is still replaced whole or not at all."""

import errno
import os

import pytest

from ftsolve.model import ModelError
from ftsolve.output.draft import SYNC_BYTES
from ftsolve.output.files import writing

LINES = [f"{number}é\n" * 20_000 for number in range(3 * SYNC_BYTES // 80_000)]


def test_a_long_file_arrives_whole(tmp_path):
    with writing(str(tmp_path / "long.csv")) as stream:
        stream.writelines(LINES)
    assert (tmp_path / "long.csv").read_text("utf-8") == "".join(LINES)


def test_a_failure_that_only_the_first_sync_reports_leaves_the_old_file(tmp_path, monkeypatch):
    failures = [OSError(errno.EIO, "Input/output error")]

    def fsync(_):
        if failures:
            raise failures.pop()

    monkeypatch.setattr(os, "fsync", fsync)
    (tmp_path / "long.csv").write_text("old")
    with pytest.raises(ModelError, match="Input/output error"), writing(str(tmp_path / "long.csv")) as stream:
        stream.writelines(LINES)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
