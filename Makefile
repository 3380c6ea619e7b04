PYTHON ?= python3
PEER_PYTHON ?= 3.12
BIN := .venv/bin
LOWEST := .venv-lowest
# Without cached bytecode, every start takes seconds longer.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-long test-controls check check-install check-lowest docs pictures bench pins

run: .venv/installed
	$(BIN)/tariff-studio

test: .venv/installed-dev
	$(BIN)/python -m tariff_studio.warmup
	$(BIN)/pytest -n 3 --dist loadfile --no-loadscope-reorder

test-long: .venv/installed-dev
	$(BIN)/pytest -n 2 -m "long and not exhaustive"

test-controls: .venv/installed-dev
	$(BIN)/pytest -n 2 -m exhaustive

check: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

check-install: .venv/installed-dev
	$(BIN)/python -m tests.installing $(FROM)

check-lowest: $(LOWEST)/installed
	NUMBA_CACHE_DIR=$(CURDIR)/$(LOWEST)/compiled $(LOWEST)/bin/pytest -p no:cacheprovider tests/lowest_versions.py

docs: .venv/installed-dev
	$(BIN)/mkdocs build --strict

pictures: .venv/installed-dev
	$(BIN)/python -m tests.browser.pictures

bench: .venv/installed-dev .venv-peers/installed
	$(BIN)/python -m benchmarks $(ONLY)

pins: .venv/installed-dev
	$(BIN)/uv pip compile -q --universal --python-version 3.11 --no-header --no-annotate pyproject.toml --extra login \
		-o requirements.txt
	$(BIN)/uv pip compile -q --universal --python-version 3.11 --no-header --no-annotate pyproject.toml --all-extras \
		-c requirements.txt -o requirements-dev.txt

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -q uv

.venv/installed: requirements.txt pyproject.toml | $(BIN)/uv
	$(BIN)/uv pip install -q --python $(BIN)/python --compile-bytecode -r requirements.txt -e .
	touch $@

$(LOWEST)/installed: pyproject.toml | $(BIN)/uv
	$(BIN)/uv venv -q --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip install -q --python $(LOWEST)/bin/python --resolution lowest-direct -r pyproject.toml \
		--extra bart --extra dask --extra login --extra mcmc -e .
	$(BIN)/uv pip install -q --python $(LOWEST)/bin/python -c requirements-dev.txt hypothesis playwright pytest
	touch $@

.venv-peers/installed: | $(BIN)/uv
	$(BIN)/uv venv -q --allow-existing --python $(PEER_PYTHON) .venv-peers
	$(BIN)/uv pip install -q --python .venv-peers/bin/python superglm
	touch $@

.venv/installed-dev: requirements-dev.txt pyproject.toml | $(BIN)/uv
	$(BIN)/uv pip install -q --python $(BIN)/python -r requirements-dev.txt -e .
	touch $@
