PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
INSTALL = $(BIN)/python -m pip install --quiet --no-compile --disable-pip-version-check

.PHONY: demo dev test lint bench pictures

demo: $(VENV)/.product
	$(BIN)/railweave optimize wuxi --out out

dev: $(VENV)/.dev

test: dev
	$(BIN)/python -m pytest -q -n 2 --dist loadfile

lint: dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy

bench: dev
	$(BIN)/python -m benchmarks $(ONLY)

pictures: dev
	$(BIN)/python docs/draw_pictures.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: setup.cfg | $(BIN)/python
	$(INSTALL) -e .
	touch $@

$(VENV)/.dev: setup.cfg | $(BIN)/python
	$(INSTALL) -e '.[dev]'
	touch $@ $(VENV)/.product
