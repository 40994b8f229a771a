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


def test_the_kernel_imports_nothing_above_it_and_has_no_cycle():
    imports = defaultdict(set)
    for path in KERNEL:
        imports[module_of(path)].update(re.findall(r"from (ftsolve\S*) c?import", path.read_text()))
    assert not any(imports.pop(module) for module in list(imports) if module.startswith("ftsolve.formats."))
    modules = list(TopologicalSorter(imports).static_order())
    assert all(
        re.match(r"ftsolve\.(laws\.vectors|logic\.|kernel\.|runtime\.|model\.errors)", module) for module in modules
    )
    assert not any(
        "ftsolve.logic" in one for module in modules if "ftsolve.logic" not in module for one in imports[module]
    )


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
