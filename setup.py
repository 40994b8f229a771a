"""Builds the Cython kernel; all else is declared in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

KERNEL = Path("ftsolve/kernel")
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
    "auto_pickle": False,
}
# No implicit fused multiply-add: the double-double sums rely on each product being rounded.
FLAGS = ["-O3", "-g0", "-Wno-sign-compare", "-ffp-contract=off"]

extensions = [
    Extension(
        f"ftsolve.kernel.{source.stem}",
        [source.as_posix()],
        include_dirs=[KERNEL.as_posix()],
        depends=[header.as_posix() for header in KERNEL.glob("*.h")],
        extra_compile_args=FLAGS,
    )
    for source in sorted(KERNEL.glob("*.pyx"))
]
setup(
    ext_modules=cythonize(extensions, build_dir="build/cython", compiler_directives=DIRECTIVES),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
