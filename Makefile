# Every target does its own set-up. To choose the interpreter: make setup PYTHON=/path/to/python3.12
BIN := $(CURDIR)/.venv/bin
WORKERS ?= 2
export PATH := $(BIN):$(PATH)

.PHONY: setup demo test lint benchmark

setup:
	@PYTHON="$(PYTHON)" bash scripts/setup.sh

demo: setup
	.venv/bin/femconsol run examples/strip_footing.toml

lint: setup
	.venv/bin/ruff check
	.venv/bin/ruff format --check
	.venv/bin/mypy
	.venv/bin/lint-imports

test: lint
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 .venv/bin/pytest -n $(WORKERS) --dist worksteal

benchmark: setup
	.venv/bin/python -m benchmarks
