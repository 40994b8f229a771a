"""Child processes on Windows, which has no fork. A child is a new interpreter, and is sent its work as a pickle.

Unlike `multiprocessing`, it does not import the caller's script again, so a script needs no guard around its work.
"""

import sys

assert sys.platform == "win32"  # This tells mypy to skip the file on other systems.

import _winapi
import ctypes
import gc
import io
import msvcrt
import os
import pickle
import subprocess
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, suppress
from functools import cache
from typing import Any, BinaryIO

from ftsolve.runtime import tuning
from ftsolve.runtime.system.windows import kernel32, prepare_console

# Ctrl-C does not interrupt a read from a pipe, so the parent looks into the pipes and sleeps in between.
POLL_SECONDS = 0.001

_START = f"import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); import {__name__} as this; this.live()"
_EXTENDED_LIMITS, _KILL_ON_CLOSE = 9, 0x2000


class SpawnedChild:
    def __init__(self, serve: Callable[[BinaryIO, BinaryIO], None]) -> None:
        import cloudpickle

        work = pickle.dumps(sys.path) + cloudpickle.dumps((gc.get_threshold(), serve))
        with ExitStack() as ours, ExitStack() as theirs:
            asked, asking = _pipe(max(len(work), tuning.WORKER_PIPE_BYTES))
            theirs.callback(os.close, asked)
            self.requests: BinaryIO = ours.enter_context(open(asking, "wb", buffering=0))
            answers, answering = _pipe(tuning.WORKER_PIPE_BYTES)
            theirs.callback(os.close, answering)
            self.results: BinaryIO = ours.enter_context(io.BufferedReader(_PatientReader(answers)))
            # In a process group of its own, the child leaves Ctrl-C to its parent.
            flags = subprocess.CREATE_NEW_PROCESS_GROUP
            process = _started([sys.executable, "-P", "-c", _START], flags, stdin=asked, stdout=answering)
            ours.callback(process.wait)
            ours.callback(process.kill)
            theirs.close()
            self.requests.write(work)
            self.end = ours.pop_all().close


class _PatientReader(io.FileIO):
    """The end of a pipe whose reads can be interrupted."""

    def readinto(self, buffer: Any, /) -> int:
        while not _is_readable(self.fileno()):
            time.sleep(POLL_SECONDS)
        return super().readinto(buffer)


def live() -> None:
    """The life of a child. Its standard input and output are the two pipes."""
    try:
        results, sys.stdout = sys.stdout.buffer, sys.stderr
        prepare_console()
        thresholds, serve = pickle.load(sys.stdin.buffer)
        gc.set_threshold(*thresholds)
        serve(sys.stdin.buffer, results)
    except Exception as error:
        if not isinstance(error, OSError):  # An OSError means that the parent has closed a pipe.
            sys.excepthook(*sys.exc_info())
    finally:
        os._exit(0)


def start_child(stack: ExitStack, serve: Callable[[BinaryIO, BinaryIO], None]) -> SpawnedChild | None:
    """Also returns None where Python is part of another program, since that program is what would start."""
    if not os.path.basename(sys.executable or "").lower().startswith("python"):
        return None
    try:
        child = SpawnedChild(serve)
    except OSError:
        return None
    stack.callback(child.end)
    return child


def first_to_answer(children: Iterable[SpawnedChild]) -> SpawnedChild:
    """Waits until one of them has written a result, or has ended."""
    children = list(children)
    while True:
        for child in children:
            if _is_readable(child.results.fileno()):
                return child
        time.sleep(POLL_SECONDS)


def run_program(line: Sequence[str], text: str) -> subprocess.CompletedProcess[str]:
    """Gives the text to the program, and collects what it writes."""
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with _started(line, 0, text=True, errors="replace", **pipes) as process:
        output, errors = process.communicate(text)
    return subprocess.CompletedProcess(line, process.returncode, output, errors)


def _started(line: Sequence[str], flags: int, **settings: Any) -> subprocess.Popen[Any]:
    process = subprocess.Popen(line, creationflags=flags, **settings)
    with suppress(OSError):  # It may have ended already.
        handle = _winapi.OpenProcess(_winapi.PROCESS_ALL_ACCESS, False, process.pid)
        kernel32.AssignProcessToJobObject(_job(), handle)
        _winapi.CloseHandle(handle)
    return process


@cache
def _job() -> int:
    """Returns a job object. The system ends its processes when this process ends, since that closes the only handle."""
    job: int = kernel32.CreateJobObjectW(None, None)
    limits = (ctypes.c_uint32 * 36)()  # This is a JOBOBJECT_EXTENDED_LIMIT_INFORMATION, whose fifth word has the flags.
    limits[4] = _KILL_ON_CLOSE
    kernel32.SetInformationJobObject(job, _EXTENDED_LIMITS, limits, ctypes.sizeof(limits))
    return job


def _pipe(size: int) -> tuple[int, int]:
    reading, writing = _winapi.CreatePipe(None, size)
    return msvcrt.open_osfhandle(reading, os.O_RDONLY), msvcrt.open_osfhandle(writing, os.O_WRONLY)


def _is_readable(descriptor: int) -> bool:
    try:
        return bool(_winapi.PeekNamedPipe(msvcrt.get_osfhandle(descriptor))[0])
    except OSError:  # The other end is closed, so a read returns at once.
        return True
