"""Builds the Cython kernel; all else is declared in pyproject.toml.

With FTSOLVE_ASSERTIONS=1 the kernel checks its invariants. `make test` builds such a copy beside the usual one.
"""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

PACKAGE = Path("ftsolve")
HEADERS = sorted(PACKAGE.rglob("*.h"))
# These give Cython the semantics of C: no check of an index, no negative index, and no error on a division by zero.
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
    "auto_pickle": False,
}
# The compiler must not fuse a multiplication with an addition. The double-double sums rely on each product being
# rounded, and results would otherwise differ between processors.
FLAGS = ["-O3", "-g0", "-Wno-sign-compare", "-Wno-unused", "-ffp-contract=off"]
FLAGS += ["-O2"] if os.environ.get("FTSOLVE_ASSERTIONS") == "1" else ["-DCYTHON_WITHOUT_ASSERTIONS"]

extensions = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        include_dirs=sorted({header.parent.as_posix() for header in HEADERS}),
        depends=[header.as_posix() for header in HEADERS if header.parent in (source.parent, PACKAGE / "runtime")],
        extra_compile_args=FLAGS,
    )
    for source in sorted(PACKAGE.rglob("*.pyx"))
]
setup(
    packages=[*find_packages(include=["ftsolve", "ftsolve.*"]), "ftsolve.grammars"],
    package_dir={"ftsolve": "ftsolve", "ftsolve.grammars": "grammars"},
    ext_modules=cythonize(extensions, build_dir="build/cython", compiler_directives=DIRECTIVES),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
