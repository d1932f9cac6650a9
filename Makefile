# Needs only Python 3.11 or later. Everything is installed in .venv.
PYTHON ?= $(shell python3.11 -c 'print("python3.11")' 2>/dev/null || echo python3)
WORKERS ?= 2
BIN := .venv/bin
OLDEST := .venv/oldest/bin
PYTEST = pytest -n $(WORKERS) --dist worksteal $(TESTS)

# uv installs no bytecode, so without Python's own cache every process would parse its libraries.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-oldest lint style types layers docs format install install-dev clean

demo: install
	$(BIN)/mincast compile --common
	$(BIN)/mincast solve examples/campus.csv
	$(BIN)/mincast gap examples/campus.csv

# If compiling fails, the tests say more about why.
test: install-dev
	-$(BIN)/mincast compile --jobs $(WORKERS)
	OPENBLAS_NUM_THREADS=1 $(BIN)/$(PYTEST)

# The same tests, with each dependency at the lowest version that pyproject.toml allows.
test-oldest: $(BIN)/uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(dir $(OLDEST))
	$(BIN)/uv pip install --quiet --python $(OLDEST)/python --resolution lowest-direct --editable '.[test]'
	-$(OLDEST)/mincast compile --jobs $(WORKERS)
	OPENBLAS_NUM_THREADS=1 $(OLDEST)/$(PYTEST)

lint: style types layers docs

style: install-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

types: install-dev
	$(BIN)/mypy

layers: install-dev
	$(BIN)/lint-imports

# The theme's notice about later versions of MkDocs is not about this site.
docs: install-dev
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build

format: install-dev
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

install: $(BIN)/uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --editable .

install-dev: $(BIN)/uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --editable '.[dev]'

$(BIN)/uv:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: name one with make PYTHON=...")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check 'uv>=0.8'

clean:
	rm -rf .venv .*_cache .hypothesis build dist site *.egg-info runtime/jit/__pycache__
