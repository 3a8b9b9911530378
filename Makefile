# `make demo` and `make test` set up .venv by themselves. PYTHON=... chooses the interpreter.
NEW_ENOUGH := import sys; sys.exit(sys.version_info < (3, 11))
PYTHON ?= $(shell for python in python3 python3.14 python3.13 python3.12 python3.11 python; do \
	$$python -c '$(NEW_ENOUGH)' 2>/dev/null && echo $$python && break; done)
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check $(PIP_FLAGS)
PYTEST := $(BIN)/pytest -n auto --dist worksteal
# The stubs replace the standard library's, so they stay out of the environment itself.
STUBS := .venv/micropython-stubs
CONDA_FORGE := .venv/conda-forge

.PHONY: demo test lint coverage mutation fuzz

demo: .venv/installed
	$(BIN)/brakewatch-hil demo $(ARGS)

# Each test runs once: here, or under `coverage`.
test: lint coverage
	$(PYTEST) -m 'not traced and not twin' $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/mypy
	$(BIN)/mypy --config-file firmware/mypy.ini
	$(BIN)/mypy --config-file firmware/mypy-esp32.ini

coverage: .venv/installed-dev
	$(PYTEST) -q --cov -m traced tests/supervision

mutation: .venv/installed-dev
	tests/mutation/run

fuzz: .venv/installed-dev
	$(PIP) --editable '.[fuzz]'
	$(BIN)/python tests/fuzz/run.py $(ARGS)

$(BIN)/python:
	@test -n "$(PYTHON)" && $(PYTHON) -c '$(NEW_ENOUGH)' || \
		{ echo "Brakewatch needs Python 3.11 or newer. Name one: make PYTHON=/path/to/python"; exit 2; }
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 2; }

# MicroPython's Unix port. Where this leaves the folder empty, the bench looks on PATH and in .venv.
$(CONDA_FORGE): | $(BIN)/python
	if command -v micromamba >/dev/null; then micromamba create --quiet --yes \
		--prefix "$(CURDIR)/$@" --override-channels --channel conda-forge micropython=1.29 || \
		echo "conda-forge's MicroPython could not be installed; going on without it."; fi
	@mkdir -p $@

.venv/installed: pyproject.toml | $(CONDA_FORGE)
	$(PIP) --editable .
	@touch $@

.venv/installed-dev: pyproject.toml Makefile | $(CONDA_FORGE)
	$(PIP) --editable '.[dev]'
	$(PIP) --upgrade --target $(STUBS) 'micropython-rp2-stubs~=1.29.0'
	$(PIP) --upgrade --target $(STUBS)-esp32 'micropython-esp32-stubs~=1.29.0'
	@touch .venv/installed $@
