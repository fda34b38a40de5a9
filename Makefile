PYTHON ?= python3
BIN := .venv/bin

PYTEST := $(BIN)/python -m pytest -q -n auto --maxprocesses 4 --dist worksteal

.PHONY: demo test test-all lint wheel lowest benchmark reference charts

demo: .venv/installed
	$(BIN)/forecaster demo

test: .venv/installed-dev .venv/browser
	$(PYTEST) -m "not slow"

test-all: test
	$(PYTEST) -m slow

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

lowest: .venv/installed-dev
	$(BIN)/python tools/check_lowest.py

reference: .venv/installed
	$(BIN)/python tools/reference.py

charts: .venv/installed
	$(BIN)/python tools/manual.py

# With no browser, only the tests that need one are skipped, and the next run tries again.
.venv/browser: | .venv/installed-dev
	tools/get_browser.sh $(BIN)/playwright && touch $@ || echo "No Chromium: the browser tests will be skipped."

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/installed
