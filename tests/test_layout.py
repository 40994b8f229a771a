"""What import-linter cannot see: the kernel's sources, and names with two meanings."""

import os
import re
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

from ftsolve.kernel.containers import has_assertions

PACKAGE = Path(__file__).parent.parent / "ftsolve"
KERNEL = [path for pattern in ("*.pyx", "*.pxd") for path in PACKAGE.rglob(pattern)]


def module_of(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)


def test_the_compiled_modules_import_nothing_above_them_and_have_no_cycle():
    imports = defaultdict(set)
    for path in KERNEL:
        imports[module_of(path)].update(re.findall(r"from (ftsolve\S*) c?import", path.read_text()))
    TopologicalSorter(imports).prepare()
    below = {
        "formats": r"formats|model",
        "logic": r"logic|kernel|laws|runtime|model",
        "kernel": r"kernel|laws\.vectors|runtime|model\.errors",
        "laws": r"laws\.vectors|runtime|model\.errors",
        "runtime": r"runtime|model\.errors",
    }
    for module, used in imports.items():
        assert [one for one in used if not re.match(rf"ftsolve\.({below[module.split('.')[1]]})", one)] == []


def test_a_class_name_has_one_meaning():
    homes = defaultdict(set)
    for path in [*KERNEL, *PACKAGE.rglob("*.py")]:
        for name in re.findall(r"^(?:cdef )?(?:class|struct) ([A-Z]\w*)", path.read_text(), re.MULTILINE):
            homes[name].add(module_of(path))
    # The public Model is the plain one with a method more.
    assert [name for name, modules in homes.items() if len(modules) > 1] == ["Model"]


def test_the_tests_run_with_the_kernels_assertions():
    if not os.environ.get("FTSOLVE_CHECKED_KERNEL"):
        pytest.skip("only `make test` builds the kernel with its assertions")
    assert has_assertions()
