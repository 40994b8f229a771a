"""Writes a large file so that little is left to wait for when it is synced at the end."""

import io
import os
from contextlib import suppress
from threading import Thread
from typing import Any

SYNC_BYTES = 2 << 20


class Draft(io.FileIO):
    """A new file that a background thread syncs to the disk while it is being written."""

    def __init__(self, path: str) -> None:
        self._unsynced = 0
        self._syncing: Thread | None = None
        self._failure: OSError | None = None
        super().__init__(path, "x")

    def write(self, content: Any, /) -> int:
        written = super().write(content)
        self._unsynced += written
        if self._unsynced >= SYNC_BYTES and not (self._syncing and self._syncing.is_alive()):
            self._unsynced, self._syncing = 0, Thread(target=self._sync, daemon=True)
            with suppress(RuntimeError):  # The system has no thread to spare.
                self._syncing.start()
        return written

    def sync(self) -> None:
        """Returns once all is on the disk."""
        self._wait()
        self._sync()
        if self._failure:
            raise self._failure

    def close(self) -> None:
        self._wait()
        super().close()

    def _wait(self) -> None:
        if self._syncing and self._syncing.is_alive():
            self._syncing.join()

    def _sync(self) -> None:
        """Syncs the file. The system reports a failed write only once, so the error is kept for `sync` to raise."""
        try:
            os.fsync(self.fileno())
        except OSError as error:
            self._failure = self._failure or error
