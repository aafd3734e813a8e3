PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint bench accuracy ablation screenshots chromium

run: .venv/.run
	$(BIN)/leakmap serve $(FLAGS)

# Unsorted, the slow browser files go first. Sorted by their number of tests, they would hold up one worker at the end.
test: .venv/.dev chromium
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder -rs $(FLAGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	npx --yes @biomejs/biome@2.6.11 lint --error-on-warnings

bench: .venv/.dev chromium
	$(BIN)/python -m tests.benchmarks $(FLAGS)

accuracy: .venv/.dev
	$(BIN)/python -m tests.studies.accuracy --plot docs/images/reliability.png $(FLAGS)

ablation: .venv/.dev
	$(BIN)/python -m tests.studies.ablation $(FLAGS)

screenshots: .venv/.dev chromium
	$(BIN)/python -m tests.screenshots $(FLAGS)

chromium: .venv/.dev
	@for name in chromium chromium-browser google-chrome chrome; do command -v $$name >/dev/null && exit; done; \
		$(BIN)/playwright install chromium || \
		echo "No Chromium could be had, so the browser tests will be skipped."

.venv/.run: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Leakmap needs Python 3.11 or later.")'
	@echo "Installing the libraries into .venv. This happens once, and takes a few minutes."
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -r requirements.txt -e .
	@touch $@

.venv/.dev: .venv/.run tests/requirements.txt
	$(BIN)/pip install --quiet -r requirements.txt -r tests/requirements.txt
	@touch $@
