"""Start-up and exit are most of a small tree's time."""

import os
import sys
from importlib import import_module
from types import ModuleType
from typing import Any


class _Deferred(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]
        return getattr(import_module(self.__name__), name)


def import_without(module: str, *unused: str) -> None:
    """The module's own import of each of the others waits until it asks for something in that."""
    stand_ins = {name: _Deferred(name) for name in unused if name not in sys.modules}
    sys.modules.update(stand_ins)
    try:
        import_module(module)
    finally:
        for name, stand_in in stand_ins.items():
            if sys.modules.get(name) is stand_in:
                del sys.modules[name]


def leave(status: int) -> None:
    """Without taking the interpreter apart, unless a library has something to finish. The streams must be flushed."""
    if not {"atexit", "concurrent.futures", "multiprocessing"} & sys.modules.keys():
        os._exit(status)
    sys.exit(status)
