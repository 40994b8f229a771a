PYTHON ?= python3
BIN := .venv/bin
KERNEL := $(wildcard ftsolve/kernel/*.pyx ftsolve/kernel/*.pxd ftsolve/kernel/*.h)

.PHONY: example test lint bench clean

example: .venv/installed
	$(BIN)/ftsolve prob examples/cooling.dag

test: .venv/dev
	$(BIN)/pytest -q

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# PARTS picks some of the benchmarks: make bench PARTS="trees plant"
bench: .venv/bench
	$(BIN)/python -m benchmarks $(PARTS)

clean:
	rm -rf .venv build dist *.egg-info ftsolve/kernel/*.so

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml setup.py $(KERNEL) | $(BIN)/python
	$(BIN)/pip install -q -e .
	$(BIN)/python -m compileall -q ftsolve
	touch $@

.venv/dev .venv/bench: pyproject.toml setup.py $(KERNEL) | $(BIN)/python
	$(BIN)/pip install -q -e '.[$(@F)]'
	$(BIN)/python -m compileall -q ftsolve
	touch $@ .venv/installed
