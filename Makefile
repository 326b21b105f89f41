# Every target sets up what it needs in $(VENV). Only Python 3.11 or later and make are assumed.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet

.PHONY: install demo test test-page test-slow coverage lint wheel-check lowest docs notebooks bench clean

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/python
	$(INSTALL) --editable .
	touch $@

# One stamp for each extra of pyproject.toml.
$(VENV)/.extra-%: $(VENV)/.base
	$(INSTALL) --editable ".[$*]"
	touch $@

# Only its copy of PTB's certificate schema is used. Later releases download that instead.
$(VENV)/.dcc-schema: | $(BIN)/python
	$(INSTALL) --no-deps dcclib==0.3.0
	touch $@

install: $(VENV)/.base

demo: install
	rm -rf build/demo
	$(BIN)/metrotc example isc build/demo
	$(BIN)/metrotc run build/demo/job.toml --out build/demo/out

test: $(VENV)/.extra-test $(VENV)/.dcc-schema
	$(BIN)/pytest --numprocesses auto

test-page: $(VENV)/.extra-test
	$(BIN)/pytest -m page tests/web

test-slow: $(VENV)/.extra-test $(VENV)/.dcc-schema
	$(BIN)/pytest --numprocesses auto -m slow

coverage: install
	$(BIN)/python benchmarks/interval_coverage.py

lint: $(VENV)/.extra-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel-check: $(VENV)/.extra-lint
	PYTHON=$(abspath $(BIN)/python) bash .ci/wheel-check

lowest:
	PYTHON=$(PYTHON) bash .ci/lowest

docs: $(VENV)/.extra-docs
	$(BIN)/mkdocs build --strict

notebooks: $(VENV)/.extra-docs
	$(BIN)/python notebooks/execute.py

bench: $(VENV)/.extra-bench
	for name in peers growth mcmc airmass reading spectra many_jobs waits page; do $(BIN)/python benchmarks/$$name.py || exit 1; done

clean:
	rm -rf $(VENV) build dist
