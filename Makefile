PYTHON ?= python3
BIN := .venv/bin

.PHONY: setup test lint run bench

setup: .venv/installed

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@

test: setup
	$(BIN)/pytest --numprocesses 2 --dist loadscope

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

run: setup
	$(BIN)/ionobr serve --demo-if-offline

bench: setup
	$(BIN)/python -m benchmarks
