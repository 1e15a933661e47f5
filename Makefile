PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# The Python that has QGIS's modules.
QGIS_PYTHON ?= /usr/bin/python3

.PHONY: demo test test-qgis lint docs

demo: $(VENV)/.has-geomm
	$(BIN)/geomm place data/brazil_states.shp --select name="Rio de Janeiro" -n 9 -o out/rio --overwrite

# Each of the workers would otherwise compile the solver for itself.
test: $(VENV)/.has-test
	$(BIN)/geomm compile
	$(BIN)/python -m pytest -n 2 --dist loadfile

test-qgis: $(VENV)/.has-test
	GEOMM_QGIS_PYTHON=$(QGIS_PYTHON) $(BIN)/python -m pytest tests/plugin

lint: $(VENV)/.has-lint node_modules/.has-eslint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	node_modules/.bin/eslint geomm/_write/maps/script
	node_modules/.bin/prettier --check geomm/_write/maps/script

# Runs the tutorial too. A broken link or anchor fails it.
docs: $(VENV)/.has-docs
	$(BIN)/python -m sphinx --quiet --fresh-env --fail-on-warning --conf-dir docs . build/site

node_modules/.has-eslint: package.json
	npm install --silent --no-package-lock --no-audit --no-fund
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-geomm: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	touch $@

$(VENV)/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e ".[$*]"
	touch $@
