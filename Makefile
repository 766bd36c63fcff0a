PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
TEST_JOBS ?= 2
PYTEST := $(BIN)/python -m pytest --numprocesses $(TEST_JOBS) --dist loadfile

.PHONY: run test test-lowest quick kernels lint wheel-check constraints

run: $(VENV)/.installed
	$(BIN)/drfs-geo run bettembourg $(ARGS)

test: kernels
	$(PYTEST) $(ARGS)

quick: kernels
	$(PYTEST) -m 'not slow' $(ARGS)

# Compiles the solvers first, so that the test processes do not write to numba's cache at the same time.
kernels: $(VENV)/.installed-dev
	@$(BIN)/python -c 'from drfs_geo.routing.solver import prepare; prepare(print, method="exact", preset="paper")'

# The oldest versions have wheels only for the oldest Python, so this wants PYTHON=python3.11.
test-lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	$(PYTHON) .ci/lowest.py pins > .venv-lowest/pins.txt
	.venv-lowest/bin/pip install --quiet --disable-pip-version-check --prefer-binary -c .venv-lowest/pins.txt -e .
	.venv-lowest/bin/python .ci/lowest.py check

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel-check: $(VENV)/.installed-dev
	.ci/check-wheel $(BIN)/python

# Pins today's versions. Pythons newer than they have wheels for are left free to take later ones.
constraints:
	$(PYTHON) -m venv --clear .venv-pins
	.venv-pins/bin/pip install --quiet -e '.[dev]'
	echo '# The versions that drfs-geo is tested with. `make constraints` remakes this file.' > constraints.txt
	.venv-pins/bin/pip freeze --exclude-editable | sed -n '/==/s/$$/; python_version < "3.15"/p' >> constraints.txt
	rm -r .venv-pins

# The target is pip, since a venv that failed half-way already has a python.
$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("drfs-geo needs Python 3.11 or later: try make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing drfs-geo and its libraries into $(VENV). The first time takes a few minutes."
	$(INSTALL) -e .
	@touch $@

$(VENV)/.installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) -e '.[dev]'
	@touch $@ $(VENV)/.installed
