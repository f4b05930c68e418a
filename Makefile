PYTHON ?= python3

.PHONY: demo test lint lint-python lint-javascript bench compiled messages

# Without a terminal nobody can press Ctrl-C, so the demo ends by itself.
demo: .venv-demo/installed
	@if [ -t 1 ]; then limit=""; else limit="--seconds 15"; fi; .venv-demo/bin/fieldgeo demo $$limit $(ARGS)

# The tests mostly wait on pseudo-terminals, so more workers than cores still pays.
test: compiled
	.venv/bin/pytest --numprocesses 4 --dist worksteal $(ARGS)

bench: compiled
	@status=0; for part in transform service cartography stored_points formats kills; do \
		.venv/bin/python -m benchmarks.$$part || status=1; done; exit $$status

# As an installer leaves it. Where Python may not write bytecode, each start would compile it all again.
compiled: .venv/installed
	.venv/bin/python -m compileall -q fieldgeo

# Gathers what the source says into the Spanish catalogue, compiles it, and lists what is still to translate.
messages: .venv/installed
	.venv/bin/python -m tools.messages

lint: lint-python lint-javascript

lint-python: .venv/installed
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy

# Nothing else needs Node.js.
lint-javascript: node_modules/installed
	node_modules/.bin/eslint --max-warnings 0 .

node_modules/installed: package.json package-lock.json
	npm ci --ignore-scripts --no-audit --no-fund
	touch $@

.venv-demo/installed: pyproject.toml
	$(PYTHON) -m venv .venv-demo
	.venv-demo/bin/pip install --quiet --editable ".[all]"
	touch $@

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/pip install --quiet --editable ".[test,lint]"
	touch $@
