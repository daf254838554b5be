PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-bounds check bench clean

demo: .venv/.base
	$(BIN)/python examples/demo.py

test: .venv/.dev
	$(BIN)/python -m pytest -n auto --maxprocesses 8 --dist worksteal $(ARGS)

test-bounds: .venv/.dev
	NUMBA_BOUNDSCHECK=1 $(MAKE) test

check: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: .venv/.bench
	$(BIN)/python -m bench $(ARGS)

clean:
	rm -rf .venv .cache bench/out

$(BIN)/python:
	$(PYTHON) -m venv .venv

# With an NVIDIA driver, every environment gets the CuPy that fits it. Tests need one regardless.
CUDA := $(shell nvidia-smi 2>/dev/null | sed -n 's/.*CUDA Version: \(1[23]\).*/cuda\1/p')
INSTALL = $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile
# Libraries are compiled as they are first imported. Unless that is kept, each process loses seconds.
unexport PYTHONDONTWRITEBYTECODE

.venv/.base: pyproject.toml | $(BIN)/python
	$(INSTALL) -e '.$(if $(CUDA),[$(CUDA)])'
	touch $@

.venv/.bench: pyproject.toml | $(BIN)/python
	$(INSTALL) -e '.[bench$(CUDA:%=,%)]'
	touch $@ .venv/.base

.venv/.dev: pyproject.toml | $(BIN)/python
	$(INSTALL) -e '.[dev,$(or $(CUDA),cuda13)]'
	touch $@ .venv/.base .venv/.bench
