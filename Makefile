PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test docs browser

demo: .venv/installed
	$(BIN)/sesopt optimize photofinishing --workers 2 --report photofinishing.html

test: .venv/installed-dev browser
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest -n 2 --dist loadgroup -rs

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
