# Each target sets up what it needs in .venv. PYTHON is the interpreter to make that from.
PYTHON ?= python3
BIN := .venv/bin
CORE := setup.py pyproject.toml $(shell find csrc waveinv/_core -name '*.[ch]' -o -name '*.pyx' -o -name '*.pxi')
C_FILES = $(shell find csrc -name '*.[ch]')
# The lint extra is installed by name, since installing it with the package would compile all again.
LINTERS := import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["optional-dependencies"]["lint"])

.PHONY: demo test lint format clean

demo: .venv/built
	$(BIN)/waveinv demo -o demo --force

test: .venv/built
	OMP_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses auto --maxprocesses 8 --dist loadfile

lint: .venv/linters
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/cython-lint waveinv/_core/*.pyx
	$(BIN)/clang-format --dry-run --Werror $(C_FILES)

format: .venv/linters
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .
	$(BIN)/clang-format -i $(C_FILES)

clean:
	rm -rf .venv build dist demo *.egg-info waveinv/_core/*.so

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/built: $(CORE) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[test]'
	touch $@

.venv/linters: .venv/built
	$(BIN)/python -m pip install --quiet $$($(BIN)/python -c '$(LINTERS)')
	touch $@
