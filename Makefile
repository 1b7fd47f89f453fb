# The lib folder of an earlier checkout, which the benchmarks then time too.
RELEASE ?=
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/pip install --quiet --constraint constraints.txt
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --maxprocesses 4
# pip compiles what it installs to bytecode, but not an editable package, and Python may be told not to.
COMPILE := $(BIN)/python -m compileall -q lib/turbofan workbench chapters/turbofan_book
# These run apart, so that the other tests' imports do not take memory beside the chapters' own.
CHAPTERS := tests/book/test_chapters.py
GUIDES := tests/guides/test_guides.py

ifndef TURBOFAN_DATA
ifneq ($(wildcard ../shared/data),)
export TURBOFAN_DATA := $(abspath ../shared/data)
endif
endif

.PHONY: book picture guides test test-guides lint test-all quick benchmarks benchmarks-full benchmark-tools clean

book: $(VENV)/.book-tools  ## build _build/html
	$(COMPILE)
	$(BIN)/turbofan build

picture: book  ## renew the README's picture from the book, in fewer colours
	$(BIN)/python -c "from PIL import Image; Image.open('_build/html/_static/cover.png').convert('RGB').quantize(128).save('book/_static/cover.png', optimize=True)"

guides: $(VENV)/.test-tools  ## run the manual's guides, and renew the outputs and pictures that they show
	$(BIN)/python -m tests.guides

test: lint  ## lint, types, unit tests, the chapters under nbval, the book in a browser
	$(COMPILE)
	$(PYTEST) $(CHAPTERS)
	$(PYTEST) --ignore $(CHAPTERS) --ignore $(GUIDES)

test-guides: $(VENV)/.test-tools  ## follow each guide of the manual, and compare what it prints
	$(PYTEST) $(GUIDES)

quick: lint  ## the same without the tests that run whole chapters
	$(PYTEST) -m "not book"

test-all: PYTEST += --thorough
test-all: test test-guides  ## also the planted faults, the reruns on a small fleet and the released notebooks

lint: $(VENV)/.test-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmarks: clean benchmark-tools  ## rewrite the tables in book/measured; about an hour
	$(BIN)/python benchmarks/decomposition.py
	$(BIN)/python benchmarks/models.py
	$(BIN)/python benchmarks/sizes.py
	$(BIN)/python benchmarks/scaling.py $(RELEASE)
	$(BIN)/python benchmarks/rebuilding.py $(RELEASE)
	$(BIN)/python benchmarks/marking.py
	$(BIN)/python benchmarks/budgets.py

benchmarks-full: benchmark-tools  ## time every full run; over two hours, and resumable
	$(BIN)/python benchmarks/full_runs.py

benchmark-tools: $(VENV)/.test-tools
	$(PIP) --no-build-isolation --editable ".[benchmark]"
	$(COMPILE)

clean:
	rm -rf _build

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# The build tools come first, because pip does not pin those that it fetches by itself.
$(VENV)/.book-tools: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) hatchling editables
	$(PIP) --no-build-isolation --editable ".[course]"
	touch $@

$(VENV)/.test-tools: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) hatchling editables
	$(PIP) --no-build-isolation --editable ".[course,dask,test]"
	touch $@ $(VENV)/.book-tools
