PYTHON ?= $(shell command -v python3.11 || echo python3)
HOST ?= 127.0.0.1
PORT ?= 8000
BIN := .venv/bin

.PHONY: install run demo test quick test-all mutation lint bench simulate figures openapi lock

run: .venv/runtime
	exec $(BIN)/kdeep serve --host $(HOST) --port $(PORT)

# Puts the `kdeep` command in .venv/bin.
install: .venv/runtime
	@echo 'kdeep is installed. To use it in this terminal, run: . .venv/bin/activate'

# Needs litecoind. ARGS=--stay keeps it running.
demo: .venv/runtime
	@exec $(BIN)/python -u -m scripts.demo $(ARGS)

PYTEST = $(BIN)/pytest -n auto --dist worksteal -q

test: .venv/dev
	$(PYTEST) $(ARGS)

quick: .venv/dev
	$(PYTEST) -m 'not slow and not long and not installs' $(ARGS)

# Adds the long runs, every example of the property tests, and the tests that download packages.
test-all: .venv/dev
	TESTS_IN_FULL=1 $(PYTEST) -m '' $(ARGS)

# ARGS=--help lists its options.
mutation: .venv/mutation
	$(BIN)/python -m scripts.mutation $(ARGS)

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

bench: .venv/dev
	$(BIN)/python -m benchmarks $(ARGS)

# Plays 100,000 schedules of following. ARGS=--help lists the choices.
simulate: .venv/dev
	$(BIN)/python -m benchmarks.simulation $(ARGS)

figures: .venv/dev
	$(BIN)/python -m scripts.figures $(ARGS)

openapi: .venv/dev
	$(BIN)/python -m scripts.write_openapi
	$(BIN)/python -m scripts.write_functions
	$(BIN)/python -m scripts.reference

# Needs uv. Pins that still fit pyproject.toml stay; ARGS=--upgrade moves them.
LOCK = uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate $(ARGS)
lock:
	$(LOCK) pyproject.toml -o requirements.lock
	$(LOCK) pyproject.toml --extra dev -c requirements.lock -o requirements-dev.lock

.venv/runtime: requirements.lock pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-deps -r requirements.lock -e .
	$(BIN)/python -m compileall -q app engine
	touch $@

.venv/dev: requirements-dev.lock .venv/runtime
	$(BIN)/pip install --quiet --no-deps -r requirements-dev.lock
	touch $@

# Apart from the lock, since nothing else needs it. scripts/mutation reads this version's files.
.venv/mutation: .venv/dev
	$(BIN)/pip install --quiet -c requirements-dev.lock mutmut==3.10.0
	touch $@
