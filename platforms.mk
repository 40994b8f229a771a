# Wheels, and tests on other systems and versions. All of it runs on Linux on x86-64, and the Makefile includes it.
.PHONY: wheels sdist linux-wheel windows-wheel test-windows test-arm64 test-lowest

VERSION = $(shell $(BIN)/python -c 'import sys; print("%d.%d" % sys.version_info[:2])')
# pip goes by this system's markers, so it cannot work out what another system needs.
LIBRARIES := click highspy lark numpy openpyxl orjson rich scipy 'dask[distributed]' jinja2 matplotlib hypothesis pandas pytest
FOREIGN_INSTALL := $(BIN)/pip install -q --no-compile --upgrade --only-binary :all:
# Copies the project's files into the folder $(1), but for any that $(2) leaves out.
copy = rm -rf $(1) && mkdir -p $(1) && tar c $(addprefix --exclude=,$(GENERATED) $(2)) . | tar xC $(1)
GENERATED := ./.git ./.venv ./build ./dist '*.so' '*.egg-info' '.*_cache' __pycache__

# Builds a wheel from the source package, in the new folder $(1), with the settings $(2).
wheel = rm -rf $(1) && mkdir -p $(1) && tar xf dist/*.tar.gz -C $(1) --strip-components 1 && \
	$(2) $(BIN)/python -m build --no-isolation --wheel $(1) >/dev/null

# A source package, and from it a manylinux wheel and a Windows wheel for this version of Python, all in dist.
wheels: linux-wheel windows-wheel

sdist: .venv/wheels
	rm -f dist/*.tar.gz
	$(BIN)/python -m build --no-isolation --sdist >/dev/null

linux-wheel: sdist
	$(call wheel,build/linux)
	PATH="$(CURDIR)/$(BIN):$$PATH" auditwheel repair -w dist build/linux/dist/*.whl

.venv/wheels: | $(BIN)/python
	$(BIN)/pip install -q auditwheel build Cython patchelf 'setuptools>=70.1' ziglang
	touch $@

WINDOWS := $(CURDIR)/build/windows
WINE := WINEPREFIX=$(WINDOWS)/wine WINEDEBUG=-all wine
# Python does not start under Wine if a standard stream is a file, so all three are made pipes.
# Wine's own C library lacks functions that NumPy needs, so Microsoft's is taken from Python's folder.
wine_python = bash -o pipefail -c ': | WINEDLLOVERRIDES=ucrtbase=n,b $(WINE) $(WINDOWS)/python/python.exe "$$@" 2>&1 | cat' -

windows-wheel: sdist $(WINDOWS)/python/python.exe
	$(call wheel,$(WINDOWS)/source,FTSOLVE_WINDOWS=$(WINDOWS)/python _PYTHON_HOST_PLATFORM=win-amd64)
	cp $(WINDOWS)/source/dist/*.whl dist

# The tests run in a copy that lacks the package, so they import the wheel. Two files test the sources, and are left out.
test-windows: windows-wheel $(WINDOWS)/ready
	$(wine_python) -m pip install -q --no-index --no-deps --force-reinstall --no-warn-script-location \
		$(WINDOWS)/source/dist/*.whl
	$(call copy,$(WINDOWS)/copy,./ftsolve test_layout.py test_installation.py)
	cd $(WINDOWS)/copy && $(wine_python) -X utf8 -m pytest -q $(TESTS)

$(WINDOWS)/python/python.exe: | $(BIN)/python
	CONDA_OVERRIDE_WIN=10 micromamba create -qy -p $(@D) --platform win-64 -c conda-forge python=$(VERSION)

$(WINDOWS)/ready: | $(WINDOWS)/python/python.exe
	$(FOREIGN_INSTALL) --target $(WINDOWS)/python/Lib/site-packages --platform win_amd64 \
		$(LIBRARIES) cloudpickle colorama pip tzdata
	$(WINE) winecfg -v win10
	touch $@

ARM := $(CURDIR)/build/arm64
ARM_TESTS = $(or $(TESTS),tests/kernel tests/logic tests/laws)

# qemu runs one program, which cannot start another for arm64. So tests that start the command cannot run.
test-arm64: .venv/wheels $(ARM)/ready
	$(call copy,$(ARM)/copy)
	cd $(ARM)/copy && CC=aarch64-linux-gnu-gcc LDSHARED='aarch64-linux-gnu-gcc -shared' SETUPTOOLS_EXT_SUFFIX=.so \
		CPPFLAGS=-I$(ARM)/python/include/python$(VERSION) $(CURDIR)/$(BIN)/python setup.py -q build_ext --inplace
	cd $(ARM)/copy && qemu-aarch64 -L /usr/aarch64-linux-gnu ../python/bin/python -m pytest -q $(ARM_TESTS)

$(ARM)/ready: | $(BIN)/python
	CONDA_OVERRIDE_GLIBC=2.28 micromamba create -qy -p $(ARM)/python --platform linux-aarch64 -c conda-forge \
		python=$(VERSION) libstdcxx
	$(FOREIGN_INSTALL) --target $(ARM)/python/lib/python$(VERSION)/site-packages \
		--platform manylinux_2_28_aarch64 --platform manylinux2014_aarch64 $(LIBRARIES)
	touch $@

LOWEST := $(CURDIR)/build/lowest

# The tests of a copy, with each dependency at the lowest version that pyproject.toml allows.
test-lowest:
	$(call copy,$(LOWEST))
	sed -E 's/\[[a-z]+\]>=/>=/' pyproject.toml | grep -oE '[A-Za-z0-9-]+>=[0-9.]+' | sed 's/>=/==/' >$(LOWEST)/pins
	PIP_CONSTRAINT=$(LOWEST)/pins PIP_BUILD_CONSTRAINT=$(LOWEST)/pins $(MAKE) -C $(LOWEST) test
