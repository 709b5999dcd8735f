# Each target sets up .venv by itself. It needs only Python 3.11 or later.

VENV ?= .venv
BIN := $(VENV)/bin
PYTHON ?= $(shell for name in python3 python3.14 python3.13 python3.12 python3.11 python; do \
	$$name -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null \
	&& echo $$name && break; done)
INSTALL := $(BIN)/python -m pip install --quiet --no-compile --disable-pip-version-check --editable
BENCHMARKS := job_shops full_shop savings floors engine_speed book_speed solver_speed agent_speed \
	board_speed

# The end-to-end tests spend part of their time waiting, hence one more worker than cores.
WORKERS ?= $(shell $(PYTHON) -c 'import os; print(min(os.cpu_count() + 1, 8))')
# They also start hundreds of processes, which should not each compile the source.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: help demo test test-odoo lint docs bench chaos pin-release

help:
	@echo "make demo    watch the agent run a simulated shop; ARGS=--keep then opens the board"
	@echo "make test    run the tests; ARGS='-k calendar' passes options to pytest"
	@echo "make test-odoo    test the link against a real Odoo 19, which it downloads once"
	@echo "make lint    check style, types and import rules"
	@echo "make docs    renew the parts of the manual that follow from the code"
	@echo "make bench   measure the figures in docs/figures.md"
	@echo "make chaos   kill real agents and brokers, then simulate a million events with faults"
	@echo "make pin-release    record HEAD, or COMMIT=..., for later versions to be tested against"

demo: $(VENV)/.run
	$(BIN)/duetime demo $(ARGS)

# The engine is compiled first, or every worker would do that for itself.
test: $(VENV)/.dev
	$(BIN)/python -c 'from solver import shop; shop.warm_up()'
	$(BIN)/python -m pytest --numprocesses $(WORKERS) --dist worksteal $(ARGS)

# It needs PostgreSQL's programs. RECORD=1 renews the replies that the other tests run against.
test-odoo: $(VENV)/.dev
	DUETIME_REQUIRE_ALL=1 $(BIN)/python -m pytest tests/odoo/on_a_real_odoo.py $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.dev
	@failed=; for name in $(BENCHMARKS); do \
		echo "== $$name"; $(BIN)/python -m benchmarks.$$name || failed="$$failed $$name"; \
	done; test -z "$$failed" || { echo "failed:$$failed"; exit 1; }

chaos: $(VENV)/.dev
	$(BIN)/python -m benchmarks.chaos $(ARGS)
	$(BIN)/python -m benchmarks.faults

docs: $(VENV)/.dev
	$(BIN)/python -m docs.generate
	$(BIN)/python -m agent.messages.asyncapi > docs/asyncapi.json

pin-release: $(VENV)/.dev
	$(BIN)/python -m tests.releases.record $(COMMIT)

$(BIN)/pip:
	$(if $(PYTHON),,$(error Python 3.11 or later was not found; install it, or set PYTHON))
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/pip
	@echo "Installing duetime into $(VENV); this takes a minute, once"
	@$(INSTALL) .
	@touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/pip
	@echo "Installing duetime and its test tools into $(VENV); this takes a minute or two, once"
	@$(INSTALL) '.[dev]'
	@touch $@ $(VENV)/.run
