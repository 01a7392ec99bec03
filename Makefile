PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: demo test lint bench simulate kills lowest

# The main job, on an invented ledger.
demo: .venv/.installed
	$(BIN)/trueup --db demo.db demo
	$(BIN)/trueup --db demo.db reconcile nicor-26 --ending 2025-05
	@echo "To run trueup yourself: . .venv/bin/activate"

test: .venv/.developing
	$(BIN)/pytest --numprocesses 2

lint: .venv/.developing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.developing
	$(BIN)/python -m benchmarks $(ARGS)

simulate: .venv/.developing
	SIMULATION_SEEDS=$(or $(SEEDS),0-19) $(BIN)/pytest --numprocesses 2 -rP tests/simulation

kills: .venv/.developing
	KILLS=$(or $(KILLS),84) $(BIN)/pytest --numprocesses 2 -rP tests/faults/test_kills.py

# The tests again, with every dependency at its lower bound.
lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	$(PYTHON) -m tests.lowest > .venv-lowest/pins.txt
	.venv-lowest/bin/python -m pip install --quiet --constraint .venv-lowest/pins.txt --editable '.[dev]'
	.venv-lowest/bin/pytest $(or $(ARGS),--numprocesses 2)

.venv/.installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(INSTALL) --editable .
	touch $@

.venv/.developing: .venv/.installed
	$(INSTALL) --editable '.[dev]'
	touch $@
