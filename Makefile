PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint wheel benchmark reference charts

demo: .venv/installed
	$(BIN)/forecaster demo

test: .venv/installed-dev .venv/browser
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4 --dist worksteal

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: .venv/installed
	$(BIN)/python benchmarks/plans.py
	$(BIN)/python benchmarks/speed.py

wheel: .venv/installed-dev
	$(BIN)/python tools/check_wheel.py

reference: .venv/installed
	$(BIN)/python tools/reference.py

charts: .venv/installed
	$(BIN)/python tools/manual.py

# The report's controls are tested in the system's Chromium, or else in Playwright's.
.venv/browser: | .venv/installed-dev
	command -v chromium || $(BIN)/playwright install --only-shell chromium
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/installed
