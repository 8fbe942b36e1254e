PYTHON ?= python3
BIN := .venv/bin
# NumPy's idle threads would only take the cores of other test processes.
export OPENBLAS_NUM_THREADS ?= 1
# Without cached bytecode, each of the many processes that tests start takes half a second more.
unexport PYTHONDONTWRITEBYTECODE
.PHONY: faults demo test quick lint bench setup

demo: .venv/.demo
	@$(BIN)/tailswap demo $(ARGS)

test: .venv/.dev
	$(BIN)/python -m pytest -n 3 --dist loadfile --no-loadscope-reorder $(ARGS)

quick: .venv/.dev
	$(BIN)/python -m pytest -n 3 --dist worksteal --quick $(ARGS)

faults: .venv/.dev
	$(BIN)/python -m tests.faults $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

bench: .venv/.bench
	@$(BIN)/python -m benchmarks $(BENCH)

setup: .venv/.dev

.venv/.demo: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Tailswap needs Python 3.11 or newer; try: make PYTHON=python3.12")'
	@echo "Installing into .venv"
	@test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[demo]'
	@touch $@

.venv/.dev: .venv/.demo
	@$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[demo,dev]'
	@touch $@

.venv/.bench: .venv/.dev
	@$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[demo,bench]'
	@touch $@
