PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test docs browser build

demo: .venv/installed
	$(BIN)/sesopt optimize photofinishing --workers 2 --report photofinishing.html

# Compile the kernel and the blocks again, if their source has changed.
build: .venv/installed-dev
	$(BIN)/python -W ignore -c 'import sesopt; exit(bool(sesopt.compiled.why_not_compiled))' \
		|| SESOPT_MUST_COMPILE=$$(command -v cc) $(BIN)/python setup.py --quiet build_ext --inplace

# The tests start hundreds of processes, two at a time: each gets one thread, and finds bytecode.
test: export OMP_NUM_THREADS = 1
test: build browser
	$(BIN)/python -m compileall -q sesopt
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest -n 2 --dist loadgroup -rs
	SESOPT_PURE=1 $(BIN)/pytest -n 2 -m 'not long_run' tests/devs tests/plant

docs: .venv/installed-dev
	$(BIN)/mkdocs build --strict
	@echo "The manual is at $(CURDIR)/site/index.html"

# The tests of the report need Chromium, and skip themselves if none can be had.
browser: .venv/installed-dev
	@command -v chromium || command -v chromium-browser || command -v google-chrome \
		|| { [ "$$(id -u)" = 0 ] && apt-get update -qq && apt-get install -y -qq chromium; } \
		|| $(BIN)/playwright install --only-shell chromium \
		|| echo "Could not install Chromium, so the tests of the report will be skipped."

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@
