# Every target sets up what it needs in .venv, and rebuilds the kernel if its source has changed.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: setup reproduce test bench widths clean

setup: .venv/.base
	@$(BIN)/python -c 'from netbound.solvers.flow.library import why_unavailable as why; exit(bool(why()))' \
		|| $(BIN)/python setup.py -q build_ext --inplace

reproduce: setup
	@$(BIN)/netbound reproduce

test: setup .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/python -m pytest -q -n 2 -rs

bench: setup .venv/.bench
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.scale
	$(BIN)/python -m benchmarks.tables
	$(BIN)/python -m benchmarks.growth
	$(BIN)/python -m benchmarks.deciding
	$(BIN)/python -m benchmarks.dispatching
	$(BIN)/python -m benchmarks.prices
	$(BIN)/python -m benchmarks.precision

widths: setup
	$(BIN)/python -m benchmarks.widths

clean:
	rm -rf .venv build dist *.egg-info netbound/solvers/flow/*.so

.venv/.base: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -q --disable-pip-version-check 'setuptools>=77' -e .
	@touch $@

.venv/.dev: .venv/.base
	$(BIN)/python -m pip install -q --disable-pip-version-check -e '.[dev,all,cluster]'
	@touch $@

.venv/.bench: .venv/.base
	$(BIN)/python -m pip install -q --disable-pip-version-check -e '.[bench]'
	@touch $@
