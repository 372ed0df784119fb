PYTHON ?= python3
PORT ?= 8050
BIN := .venv/bin
PIP := $(BIN)/pip install --quiet --disable-pip-version-check --no-compile
# Python keeps the bytecode of what is imported, which is a small part of what pip would compile.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run install test lint benchmark example studies pictures pins

run: install
	$(BIN)/lineplan serve --port $(PORT)

install: .venv/installed

test: .venv/dev-installed install
	sh tests/install_chromium.sh $(BIN)/python
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder $(ARGS)

lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

benchmark: .venv/dev-installed install
	sh tests/install_chromium.sh $(BIN)/python
	$(BIN)/python benchmarks/solver.py $(ARGS)

example: install
	$(BIN)/lineplan generate yangtze-large --level 5 --ratio 1.5 --seed 0 --out build/example --force
	LINEPLAN_HOME=build $(BIN)/lineplan solve build/example --out data/yangtze/example-plan.json

studies: install
	LINEPLAN_HOME=build/studies $(BIN)/lineplan study data/studies/yangtze-medium.toml
	LINEPLAN_HOME=build/studies $(BIN)/lineplan study data/studies/yangtze-large.toml
	LINEPLAN_HOME=build/studies $(BIN)/lineplan study data/studies/yangtze-medium-growth.toml
	for size in medium large; do \
	  $(BIN)/lineplan generate yangtze-$$size --level 5 --out build/studies/$$size --force && \
	  LINEPLAN_HOME=build/studies $(BIN)/lineplan compare build/studies/$$size || exit; \
	done
	mv build/studies/runs.sqlite data/studies/runs.sqlite

pictures: .venv/dev-installed install
	$(BIN)/python benchmarks/pictures.py

pins:
	$(PYTHON) -m venv --clear build/pins
	build/pins/bin/pip install --quiet .
	{ echo "# Made by 'make pins' from the dependencies in pyproject.toml."; \
	  build/pins/bin/pip freeze --exclude lineplan; } > requirements.txt

.venv/packages: pyproject.toml requirements.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("lineplan needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(PIP) --requirement requirements.txt --editable .
	touch $@

.venv/installed: .venv/packages
	$(BIN)/python -c 'from engine.solver.choosing.loading import load_choice_kernels as load; load()' & first=$$!; \
	  $(BIN)/python -c 'from engine.solver.design.loading import load_design_kernels as load; load()' & \
	  $(BIN)/python -c 'from engine.solver.heuristics.loading import load_kernels as load; load()' && \
	  wait $$first && wait $$!
	$(BIN)/python -c 'from engine import *; import dashboard.app, engine.cli.app'
	touch $@

.venv/dev-installed: .venv/packages
	$(PIP) --constraint requirements.txt --editable '.[dev]'
	touch $@
