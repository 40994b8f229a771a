"""Builds the Cython kernel; all else is declared in pyproject.toml.

FTSOLVE_ASSERTIONS=1   The kernel checks its invariants. `make test` builds such a copy beside the usual one.
FTSOLVE_CFLAGS         More flags for the compiler. They come last, so they win.
FTSOLVE_WINDOWS        The folder of a Python for Windows. The kernel is built for that one, on any system.
"""

import os
import subprocess
import sys
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

PACKAGE = Path("ftsolve")
HEADERS = sorted(PACKAGE.rglob("*.h"))
WINDOWS_PYTHON = os.environ.get("FTSOLVE_WINDOWS") or (sys.base_prefix if sys.platform == "win32" else "")
# Cython's support code is compiled once, into this module. A copy in each module would take most of the build's time.
SHARED = "ftsolve.runtime._cython"
DIRECTIVES = {
    "language_level": 3,
    # These give Cython the semantics of C: no check of an index, no negative index, and no error on a division by zero.
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
    # These leave out code that nothing uses: pickling, and functions whose signatures can be inspected.
    "auto_pickle": False,
    "binding": False,
}
# The compiler must not fuse a multiplication with an addition. The double-double sums rely on each product being
# rounded, and results would otherwise differ between processors.
FLAGS = ["-O3", "-g0", "-Wno-sign-compare", "-Wno-unused", "-ffp-contract=off"]
FLAGS += ["-O2"] if os.environ.get("FTSOLVE_ASSERTIONS") == "1" else ["-DCYTHON_WITHOUT_ASSERTIONS"]
FLAGS += os.environ.get("FTSOLVE_CFLAGS", "").split()


class BuildForWindows(build_ext):
    """Compiles with the Clang in Zig, which pip installs. Microsoft's compiler lacks the kernel's vector extensions."""

    def get_ext_filename(self, fullname: str) -> str:
        return os.path.join(*fullname.split(".")) + ".pyd"

    def build_extension(self, ext: Extension) -> None:
        processor = "aarch64" if self.plat_name.endswith("arm64") else "x86_64"
        library = Path(WINDOWS_PYTHON, "libs", f"python{sysconfig.get_config_var('py_version_nodot')}.lib")
        built = Path(self.build_temp, ext.name + ".pyd")  # The linker leaves other files beside it.
        built.parent.mkdir(parents=True, exist_ok=True)
        command = [sys.executable, "-m", "ziglang", "cc", "-target", f"{processor}-windows-gnu", "-shared", "-s"]
        command += ["-fwrapv", "-DNDEBUG", "-DMS_WIN64", *ext.extra_compile_args]
        command += [f"-I{folder}" for folder in (Path(WINDOWS_PYTHON, "include"), *ext.include_dirs)]
        subprocess.run([*command, *ext.sources, library, "-o", built], check=True)
        target = Path(self.get_ext_fullpath(ext.name))
        target.parent.mkdir(parents=True, exist_ok=True)
        self.copy_file(str(built), str(target))


def extensions() -> list[Extension]:
    """The largest come first, so that the cores finish together."""
    sources = sorted(PACKAGE.rglob("*.pyx"), key=lambda source: (-source.stat().st_size, source))
    modules = {".".join(source.with_suffix("").parts): source for source in sources}
    modules = {SHARED: modules.pop(SHARED).with_suffix(".c")} | modules
    return [
        Extension(
            name,
            [source.as_posix()],
            include_dirs=sorted({header.parent.as_posix() for header in HEADERS}),
            depends=[header.as_posix() for header in HEADERS if header.parent in (source.parent, PACKAGE / "runtime")],
            extra_compile_args=FLAGS,
        )
        for name, source in modules.items()
    ]


if __name__ == "__main__":  # Outside Linux, Cython's worker processes import this file.
    setup(
        packages=[*find_packages(include=["ftsolve", "ftsolve.*"]), "ftsolve.grammars"],
        package_dir={"ftsolve": "ftsolve", "ftsolve.grammars": "grammars"},
        ext_modules=cythonize(
            extensions(),
            build_dir="build/cython",
            compiler_directives=DIRECTIVES,
            shared_utility_qualified_name=SHARED,
            nthreads=min(os.cpu_count() or 1, 8),
        ),
        cmdclass={"build_ext": BuildForWindows} if WINDOWS_PYTHON else {},
        options={"build_ext": {"parallel": os.cpu_count()}},
    )
