PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test test-slow figures lint benchmark docs

demo: $(VENV)/.product
	$(BIN)/stayhome demo --out results/demo

test: $(VENV)/.tools
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal

test-slow: $(VENV)/.tools
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal -m slow

# In one process, since the tests share their studies, and those use every core.
figures: $(VENV)/.tools
	$(BIN)/python -m pytest tests/figures -m figures

lint: $(VENV)/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.tools
	$(BIN)/python docs/generate.py

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "stayhome needs Python 3.11 or later: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.tools: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ $(VENV)/.product

# The peers need Python 3.12 or later, and get an environment of their own.
PEER_PYTHON ?= python3.12
PEERS ?= .venv-peers

RELEASE = $(PEERS)/17d8906

benchmark: $(VENV)/.tools $(PEERS)/.installed $(RELEASE)
	$(BIN)/python benchmarks/run.py $(PEERS)/bin/python $(RELEASE) results/benchmark $(PARTS)

$(RELEASE): | $(PEERS)/.installed
	git archive --prefix=$(@F)/ $(@F) | tar -x -C $(PEERS)

$(PEERS)/.installed:
	$(PEER_PYTHON) -m venv $(PEERS)
	$(PEERS)/bin/python -m pip install --quiet laser-generic epiworldpy starsim covasim mesa networkx
	touch $@
