"""Finds this package's modules sooner than Python does. A run imports a hundred, and that is a third of a short one.

Python lists each folder and tries each suffix. This looks where the module must be, and reads the same cached bytecode
under the same test (PEP 552). Whatever is missing or stale it leaves to Python.
"""

import marshal
import os
import sys
from _frozen_importlib_external import MAGIC_NUMBER  # importlib.util has it too, but is slow to import
from importlib.machinery import EXTENSION_SUFFIXES, ExtensionFileLoader, ModuleSpec, SourceFileLoader
from types import CodeType, ModuleType

HEADER_BYTES = 16
MAX_BYTES = 1 << 16


class _Cached(SourceFileLoader):
    code: CodeType

    def exec_module(self, module: ModuleType) -> None:
        exec(self.code, vars(module))


class OwnModules:
    """A finder for `sys.meta_path`."""

    def __init__(self, package: str) -> None:
        self._prefix = f"{package}."

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if not (name.startswith(self._prefix) and isinstance(path, list) and len(path) == 1):
            return None
        if sys.flags.optimize or sys.pycache_prefix:  # these put the bytecode elsewhere
            return None
        stem = name.rpartition(".")[2]
        if os.access(f"{path[0]}/{stem}", os.F_OK):
            if spec := _from_bytecode(name, f"{path[0]}/{stem}", "__init__"):
                spec.submodule_search_locations = [f"{path[0]}/{stem}"]
        elif os.access(file := f"{path[0]}/{stem}{EXTENSION_SUFFIXES[0]}", os.F_OK):
            spec = ModuleSpec(name, ExtensionFileLoader(name, file), origin=file)
        else:
            spec = _from_bytecode(name, path[0], stem)
        if spec:
            spec.has_location = True
        return spec


def _from_bytecode(name: str, folder: str, stem: str) -> ModuleSpec | None:
    loader = _Cached(name, f"{folder}/{stem}.py")
    spec = ModuleSpec(name, loader, origin=loader.path)
    spec.cached = f"{folder}/__pycache__/{stem}.{sys.implementation.cache_tag}.pyc"
    try:
        source, content = os.stat(loader.path), _start_of(spec.cached)
        stamp = int(source.st_mtime).to_bytes(4, "little") + source.st_size.to_bytes(4, "little")
        if content[:HEADER_BYTES] != MAGIC_NUMBER + bytes(4) + stamp:
            return None
        loader.code = marshal.loads(content[HEADER_BYTES:])
    except (OSError, OverflowError, EOFError, ValueError):  # a file too long for one read ends early, too
        return None
    return spec


def _start_of(file: str) -> bytes:
    descriptor = os.open(file, os.O_RDONLY)
    try:
        return os.read(descriptor, MAX_BYTES)
    finally:
        os.close(descriptor)
