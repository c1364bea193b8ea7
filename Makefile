PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
INSTALL = $(BIN)/python -m pip install --quiet --disable-pip-version-check
# uv takes a fifth of pip's time, but knows nothing of an index that pip has been told to use.
QUICK_INSTALL = ! $(BIN)/python -m pip config list | grep -q '\.index-url' && $(INSTALL) uv && $(BIN)/uv pip install --quiet --python $(BIN)/python
# Each of the two workers has one core. Tests of threads and processes ask for theirs.
PYTEST = NUMBA_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -q -n 2 --dist worksteal

# The development tools are compiled to bytecode as they are used, which is quicker than all at once.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo dev test test-all test-manual test-lowest lint docs bench pictures notebooks

demo: $(VENV)/.product
	$(BIN)/railweave optimize wuxi --out out
	$(BIN)/railweave optimize fork-day --generations 5 --validate 1 --out out/fork-day
	@echo "Reports: $(CURDIR)/out/report.html and $(CURDIR)/out/fork-day/report.html"

dev: $(VENV)/.dev

test: dev
	$(PYTEST) -m 'not slow and not manual'

test-all: test
	$(PYTEST) -m 'slow and not manual'

test-manual: dev
	$(PYTEST) -m manual

# The quick tests again, in an environment of its own with the lowest versions that setup.cfg allows.
test-lowest: $(VENV)/lowest.txt
	$(MAKE) test VENV=$(VENV)/lowest CONSTRAINTS="--constraint $<"

lint: dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy

docs: dev
	$(BIN)/python docs/write_reference.py
	$(BIN)/mkdocs build
	@echo "To read it with search: $(BIN)/python -m http.server --bind 127.0.0.1 --directory site"

bench: dev
	$(BIN)/python -m benchmarks $(ONLY)

pictures: dev
	$(BIN)/python docs/draw_pictures.py

notebooks: dev
	$(BIN)/python notebooks/refresh.py $(ONLY)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: setup.cfg | $(BIN)/python
	$(INSTALL) -e .
	touch $@

$(VENV)/.dev: setup.cfg | $(BIN)/python
	$(QUICK_INSTALL) $(CONSTRAINTS) -e '.[dev]' || $(INSTALL) $(CONSTRAINTS) --no-compile -e '.[dev]'
	touch $@ $(VENV)/.product

$(VENV)/lowest.txt: setup.cfg | $(BIN)/python
	sed -n 's/^ *\([A-Za-z][A-Za-z0-9_-]*\)>=\([0-9.]*\).*/\1==\2/p' $< > $@
