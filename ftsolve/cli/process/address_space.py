"""Under `ulimit -v`, a lack of memory must end as a message.

The OpenBLAS in NumPy and SciPy cannot report one: it exits with status 1, or tries again for ever. So there must be
room before they are loaded.
"""

import errno
import sys

from ftsolve.runtime import system

MEBIBYTES_TO_LOAD = {
    "numpy": 100,
    "scipy.special": 90,
    # These call LAPACK, whose first use maps a buffer.
    "ftsolve.analysis.time.quadrature": 40,
    "matplotlib.figure": 80,
}
_OUT_OF_MEMORY_MESSAGES = (
    "failed to map segment",
    "cannot map zero-fill",
    "cannot allocate memory",
    "can't start new thread",
)


class _RoomCheck:
    """An import hook that raises MemoryError if a large library would not fit. It never finds a module itself."""

    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> None:
        if name in MEBIBYTES_TO_LOAD:
            import mmap

            try:
                mmap.mmap(-1, MEBIBYTES_TO_LOAD[name] << 20, mmap.MAP_PRIVATE).close()
            except OSError:
                raise MemoryError from None


def guard_imports() -> None:
    """Installs the check, if the address space is limited at all."""
    if system.is_address_space_limited():
        sys.meta_path.insert(0, _RoomCheck)


def is_lack_of_memory(error: BaseException) -> bool:
    if isinstance(error, ImportError | RuntimeError):
        return any(sign in str(error).lower() for sign in _OUT_OF_MEMORY_MESSAGES)
    return isinstance(error, MemoryError) or isinstance(error, OSError) and error.errno == errno.ENOMEM
