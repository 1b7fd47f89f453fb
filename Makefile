PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

ifndef TURBOFAN_DATA
ifneq ($(wildcard ../shared/data),)
export TURBOFAN_DATA := $(abspath ../shared/data)
endif
endif

.PHONY: book test lint quick benchmarks clean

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

benchmarks: $(VENV)/.installed  ## rewrite the tables in book/measured
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[benchmark]"
	$(BIN)/python benchmarks/decomposition.py
	$(BIN)/python benchmarks/models.py
	$(BIN)/python benchmarks/scaling.py
	$(BIN)/python benchmarks/budgets.py

clean:
	rm -rf _build

$(VENV)/.installed: pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[test,dask]"
	touch $@
