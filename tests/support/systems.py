"""What the tests must do differently on Windows."""

import ctypes
import os
import signal
import subprocess
import sys

import pytest

WINDOWS = sys.platform == "win32"
AFTER_INTERRUPT = 0xC000013A if WINDOWS else -signal.SIGINT
AFTER_BROKEN_PIPE = 141 if WINDOWS else -signal.SIGPIPE
# Windows can send Ctrl-C only to the whole console, but Ctrl-Break to a group of processes.
INTERRUPTIBLE = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP} if WINDOWS else {}


def needs_unix(what):
    return pytest.mark.skipif(WINDOWS, reason=f"it needs {what}")


def interrupt(process):
    if WINDOWS and not ctypes.windll.kernel32.GetConsoleCP():
        process.kill()
        pytest.skip("it needs a console to send Ctrl-Break")
    process.send_signal(signal.CTRL_BREAK_EVENT if WINDOWS else signal.SIGINT)


def open_terminal():
    if WINDOWS:
        pytest.skip("it needs a pseudo-terminal")
    return os.openpty()
