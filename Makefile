PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

ifndef TURBOFAN_DATA
ifneq ($(wildcard ../shared/data),)
export TURBOFAN_DATA := $(abspath ../shared/data)
endif
endif

.PHONY: book test lint quick benchmarks benchmarks-full benchmark-tools clean

book: $(VENV)/.installed  ## build _build/html
	$(BIN)/turbofan build

test: lint  ## lint, types, unit tests, the chapters under nbval, the book in a browser
	$(BIN)/pytest

quick: lint  ## the same without the tests that run whole chapters
	$(BIN)/pytest -m "not book"

lint: $(VENV)/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmarks: clean benchmark-tools  ## rewrite the tables in book/measured; under an hour
	$(BIN)/python benchmarks/decomposition.py
	$(BIN)/python benchmarks/models.py
	$(BIN)/python benchmarks/scaling.py
	$(BIN)/python benchmarks/budgets.py

benchmarks-full: benchmark-tools  ## time every full run; under two hours
	$(BIN)/python benchmarks/full_runs.py

benchmark-tools: $(VENV)/.installed
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[benchmark]"

clean:
	rm -rf _build

$(VENV)/.installed: pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[test,dask]"
	touch $@
