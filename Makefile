PYTHON ?= python3
BIN := .venv/bin
KERNEL := $(shell find ftsolve -name '*.pyx' -o -name '*.pxd' -o -name '*.h')
CHECKED := build/checked
# A plain path: setuptools' import hook would add a tenth to every start-up.
INSTALL := $(BIN)/pip install -q --no-compile --config-settings editable_mode=compat -e
# pip would make the bytecode on one core, and for the libraries' own tests too.
COMPILE := $(BIN)/python -m compileall -qq -j0 -x '/tests/' ftsolve .venv/lib || true

.PHONY: example test properties lint bench honesty kernel clean

example: .venv/installed
	$(BIN)/ftsolve prob examples/cooling.dag

# TESTS picks some of the tests: make test TESTS=tests/laws
test: kernel
	FTSOLVE_ASSERTIONS=1 $(BIN)/python setup.py -q build_ext --build-lib $(CHECKED) --build-temp $(CHECKED)-objects
	FTSOLVE_CHECKED_KERNEL=$(CHECKED) $(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal $(TESTS)

# The property tests on many more models than `make test` gives them.
properties: kernel
	FTSOLVE_MODELS=20000 $(BIN)/pytest -q tests/properties

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/windows ftsolve/runtime/system/windows.py ftsolve/runtime/system/spawned.py
	$(BIN)/lint-imports

# PARTS picks some of the benchmarks: make bench PARTS="trees plant"
bench: .venv/bench
	$(BIN)/python -m benchmarks $(PARTS)

# How often the intervals of sampled plants hold the exact values, over 1,000 seeds each. It takes hours.
honesty: .venv/bench
	$(BIN)/python -m benchmarks honesty

# Compiles only what changed.
kernel: .venv/kernel

clean:
	rm -rf .venv build dist *.egg-info
	find ftsolve -name '*.so' -delete

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml setup.py $(KERNEL) | $(BIN)/python
	$(INSTALL) .
	$(COMPILE)
	touch $@

.venv/bench: $(KERNEL)
.venv/dev .venv/bench: pyproject.toml setup.py | $(BIN)/python
	$(INSTALL) '.[$(@F)]'
	$(COMPILE)
	touch $@ .venv/kernel .venv/installed

.venv/kernel: $(KERNEL) | .venv/dev
	$(BIN)/python setup.py -q build_ext --inplace
	touch $@ .venv/installed

include platforms.mk
