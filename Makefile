PYTHON ?= python3
BIN := .venv/bin
# As requires-python in pyproject.toml.
OLDEST := 3.11
NEW_ENOUGH := -c 'import sys; sys.exit(sys.version_info < tuple(map(int, "$(OLDEST)".split("."))))' 2>/dev/null
# Empty unless .venv is missing, broken or made by too old a Python.
NEW_VENV := $(shell $(BIN)/python $(NEW_ENOUGH) || echo new-venv)

.PHONY: run test lint new-venv

run: .venv/.product
	$(BIN)/hybrid solve instances/example-week.json

test: .venv/.dev
	$(BIN)/pytest --numprocesses 2 --dist loadfile

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

new-venv:
	rm -rf .venv
	@$(PYTHON) $(NEW_ENOUGH) || { \
	  echo "Python $(OLDEST) or newer is needed, but $(PYTHON) gives: $$($(PYTHON) --version 2>&1)" >&2; \
	  echo "Install one and name it, as in: make $(MAKECMDGOALS) PYTHON=python$(OLDEST)" >&2; exit 1; }
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/.product: pyproject.toml $(NEW_VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/.dev: pyproject.toml $(NEW_VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@ .venv/.product
