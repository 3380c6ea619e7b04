PYTHON ?= python3
PEER_PYTHON ?= 3.12
BIN := .venv/bin
# Without cached bytecode, every start takes seconds longer.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-controls check check-install bench pins

run: .venv/installed
	$(BIN)/tariff-studio

test: .venv/installed-dev
	$(BIN)/python -m tariff_studio.warmup
	$(BIN)/pytest -n 3 --dist loadfile --no-loadscope-reorder

test-controls: .venv/installed-dev
	$(BIN)/pytest -n 2 -m exhaustive

check: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

check-install: .venv/installed-dev
	$(BIN)/python -m tests.installing $(FROM)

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

.venv-peers/installed: | $(BIN)/uv
	$(BIN)/uv venv -q --allow-existing --python $(PEER_PYTHON) .venv-peers
	$(BIN)/uv pip install -q --python .venv-peers/bin/python superglm
	touch $@

.venv/installed-dev: requirements-dev.txt pyproject.toml | $(BIN)/uv
	$(BIN)/uv pip install -q --python $(BIN)/python -r requirements-dev.txt -e .
	touch $@
