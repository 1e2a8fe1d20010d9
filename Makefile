# Every target installs what it needs into $(VENV).
PYTHON ?= $(shell for p in python3 python3.14 python3.13 python3.12 python3.11 python; do \
	$$p -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$p && break; done)
VENV ?= .venv
JOBS ?= 2
BIN = $(VENV)/bin
NODE_BIN = $(VENV)/node_modules/.bin
INSTALL = $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: demo test validate lint docs outputs benchmark

demo: $(VENV)/.installed
	$(BIN)/micromacro run examples/flu.toml

test: $(VENV)/.with-test
	$(BIN)/pytest -q --numprocesses $(JOBS) --dist loadgroup

validate: $(VENV)/.with-test
	$(BIN)/pytest -q --numprocesses $(JOBS) --dist worksteal -m validation

lint: $(VENV)/.with-lint $(VENV)/.with-test $(VENV)/.javascript
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pyright --pythonpath $(BIN)/python
	$(NODE_BIN)/biome check --error-on-warnings
	$(NODE_BIN)/tsc

docs: $(VENV)/.with-docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env docs build/manual
	@echo "Open build/manual/index.html"

outputs: $(VENV)/.installed
	$(BIN)/python docs/outputs.py $(ONLY)

benchmark: $(VENV)/.with-benchmark
	$(BIN)/python benchmarks/write_page.py $(ONLY)

$(VENV)/.installed: pyproject.toml constraints.txt
	$(if $(PYTHON),,$(error Python 3.11 or newer was not found. Name it, as in: make PYTHON=/path/to/python))
	@echo "Installing micromacro into $(VENV). This takes a minute or two, once."
	$(PYTHON) -m venv $(VENV)
	$(INSTALL) --editable .
	touch $@

# Exact versions, since a new one may format differently or find more.
$(VENV)/.javascript: $(VENV)/.installed
	npm install --silent --no-audit --no-fund --prefix $(VENV) @biomejs/biome@2.6.12 typescript@7.1.2
	touch $@

$(VENV)/.with-%: $(VENV)/.installed
	$(INSTALL) --editable '.[$*]'
	touch $@
