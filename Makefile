PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PEERS ?= .venv-peers
BENCHMARKS ?= agreement solvers education by_type unions decomposition explorer world

.PHONY: demo test axe lint docs bench picture clean

demo: $(VENV)/.installed
	$(BIN)/twosex demo

test: $(VENV)/.installed
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder

# The accessibility checker that the browser tests use.
axe: $(VENV)/.installed
	npm install --silent --no-save --no-audit --no-fund --ignore-scripts --prefix $(VENV) axe-core@4

lint: $(VENV)/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy docs/site_hooks.py
	$(BIN)/lint-imports

# The manual, as a site in site/. A broken link or anchor fails the build.
docs: $(VENV)/.installed
	$(BIN)/mkdocs build

bench: $(VENV)/.installed $(PEERS)/.installed
	for name in $(BENCHMARKS); do \
		PEERS=$(PEERS) OMP_NUM_THREADS=1 $(BIN)/python benchmarks/$$name.py || exit 1; \
	done

picture: demo
	$(BIN)/python -c "from twosex_flows import open_results; \
		open_results('results/demo').figure('CHN', 'never_married_50_male').savefig('docs/demo.png')"

clean:
	rm -rf $(VENV)

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode --editable ".[dev]"
	touch $@

$(PEERS)/.installed: | $(VENV)/.installed
	$(BIN)/uv venv --quiet --python $(BIN)/python $(PEERS)
	$(BIN)/uv pip install --quiet --python $(PEERS)/bin/python cupid_matching==1.3 "POT>=0.9.6,<0.10"
	touch $@
