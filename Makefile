PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-bounds test-lowest test-torch test-cuda test-cuda12 check docs fuzz bench clean

demo: .venv/.base
	$(BIN)/python examples/demo.py

test: .venv/.dev
	$(BIN)/python -m pytest -n auto --maxprocesses 8 --dist worksteal $(ARGS)

test-bounds: .venv/.dev
	NUMBA_BOUNDSCHECK=1 $(MAKE) test ARGS='-m "not cuda and not emulator" $(ARGS)'

test-cuda: .venv/.dev
ifeq ($(shell uname -sm),Linux x86_64)
	PYTHONPATH=tests/driver $(MAKE) test ARGS='-p fake_driver -m cuda $(ARGS)'
else
	@echo "skipped: the fake CUDA driver needs Linux on x86-64"
endif

# The extras cuda12 and cuda13 can install different versions of CuPy, so each has an environment.
CUDA12_TESTS := tests/driver tests/backends/test_cuda*.py tests/backends/test_operations.py \
	tests/engine tests/features/test_public_data.py

test-cuda12: .venv-cuda12/.installed
ifeq ($(shell uname -sm),Linux x86_64)
	PYTHONPATH=tests/driver .venv-cuda12/bin/python -m pytest -p fake_driver -m cuda $(CUDA12_TESTS) $(ARGS)
	.venv-cuda12/bin/python -m pytest tests/backends/test_cuda_compiles.py -k sm_75
else
	@echo "skipped: the fake CUDA driver needs Linux on x86-64"
endif

test-lowest: .venv-lowest/.installed
	.venv-lowest/bin/python -m pytest tests/lowest $(ARGS)

test-torch: .venv-torch/.installed
	.venv-torch/bin/python -m pytest tests/pytorch $(ARGS)

check: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/python tests/docstrings.py

# It starts afresh each time, because Sphinx warns only about the pages that it reads again.
docs: .venv-docs/.installed
	rm -rf docs/_build docs/generated
	.venv-docs/bin/sphinx-build --fail-on-warning --quiet docs docs/_build
	@echo "Open docs/_build/index.html in a browser."

fuzz: .venv/.dev
	$(INSTALL) -e '.[fuzz]'
	$(BIN)/python tests/fuzz/readers.py $(ARGS)

bench: .venv/.bench
	$(BIN)/python -m bench $(ARGS)

clean:
	rm -rf .venv .venv-* .cache bench/out docs/_build docs/generated

$(BIN)/python:
	$(PYTHON) -m venv .venv

# With an NVIDIA driver, every environment gets the CuPy that fits it. Tests need one regardless.
CUDA := $(shell nvidia-smi 2>/dev/null | sed -n 's/.*CUDA Version: \(1[23]\).*/cuda\1/p')
# CUDA 13 compiles for no GPU below sm_75, but its driver runs CUDA 12.
ifneq ($(shell nvidia-smi --query-gpu=compute_cap --format=csv 2>/dev/null | grep -E '^([56]\.|7\.[0-4])'),)
CUDA := cuda12
endif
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

.venv-cuda12/.installed: pyproject.toml
	$(PYTHON) -m venv .venv-cuda12
	$(subst $(BIN),.venv-cuda12/bin,$(INSTALL)) -e '.[cuda12]' hypothesis pandas pytest pytest-timeout
	touch $@

.venv-docs/.installed: pyproject.toml
	$(PYTHON) -m venv .venv-docs
	$(subst $(BIN),.venv-docs/bin,$(INSTALL)) -e '.[docs]'
	touch $@

# What has a lower bound gets exactly that version, and all else the newest that fits.
.venv-lowest/.installed: pyproject.toml tests/lowest/pins.py
	$(PYTHON) -m venv --clear .venv-lowest
	$(PYTHON) tests/lowest/pins.py > .venv-lowest/pins.txt
	$(subst $(BIN),.venv-lowest/bin,$(INSTALL)) -r .venv-lowest/pins.txt -e . hypothesis pytest pytest-timeout
	touch $@

# PyTorch is large and slow to import, so `make test` does without it.
.venv-torch/.installed: pyproject.toml
	$(PYTHON) -m venv --clear .venv-torch
	$(subst $(BIN),.venv-torch/bin,$(INSTALL)) torch==2.13.0 -e . hypothesis pytest pytest-timeout
	touch $@
