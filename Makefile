PYTHON ?= python3
CORES ?= all
# For Snakemake, such as FLAGS=--verbose for its own output.
FLAGS ?=
BIN := .venv/bin
CLUSTER := .venv/cluster
PEERS := .venv/peers

.PHONY: run setup test test-cluster test-install test-peers lint pins

run: setup
	@$(BIN)/snakemake --cores $(CORES) $(FLAGS)

setup: .venv/installed

test: .venv/installed-dev
	$(BIN)/pytest --numprocesses auto

# Needs root and Debian's Slurm: see docs/clusters.md.
test-cluster: $(CLUSTER)/installed
	tests/cluster/with_slurm.sh $(CLUSTER)/bin/python -m pytest \
		--noconftest -o addopts= tests/cluster/check_profiles.py

# Installs a wheel, and then the last commit by its git URL, into a clean environment.
test-install: .venv/installed-dev
	$(BIN)/pytest tests/install/check_installed.py

# Compares with other libraries, which are too large for the plain tests.
test-peers: $(PEERS)/installed
	$(PEERS)/bin/python -m pytest tests/peers/check_*.py

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

# Needs uv. Run it after changing the dependencies in pyproject.toml.
COMPILE := uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate
pins:
	$(COMPILE) -o envs/requirements.txt
	$(COMPILE) --extra dev -c envs/requirements.txt -o envs/requirements-dev.txt
	echo pytest | $(COMPILE) - --extra slurm --extra cluster -c envs/requirements-dev.txt -o envs/requirements-cluster.txt
	$(COMPILE) --extra peers -c envs/requirements-dev.txt -o envs/requirements-peers.txt
	{ sed '/- pip:/q' envs/conda.yaml; sed 's/.*/      - "&"/' envs/requirements.txt; } > envs/conda.new
	mv envs/conda.new envs/conda.yaml

.venv/installed: envs/requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "jcas needs Python 3.11 or later: run make PYTHON=/path/to/python")'
	@echo "Setting up, which takes about two minutes, once."
	@echo "[1/3] Making a Python environment in .venv"
	@test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@echo "[2/3] Installing NumPy, SciPy, Snakemake and the rest of envs/requirements.txt (the long step)"
	@$(BIN)/pip install --quiet -r envs/requirements.txt -e .
	@echo "[3/3] Compiling jcas"
	@$(BIN)/python -m compileall -q jcas
	@touch $@
	@echo "Ready. To use jcas and snakemake yourself: source $(BIN)/activate"

.venv/installed-dev: envs/requirements-dev.txt .venv/installed
	@echo "Installing the tools for tests and linting, from $<"
	@$(BIN)/pip install --quiet -r $<
	@touch $@

# Apart from .venv, because beside an unconfigured Slurm client the plugin makes DNS look-ups.
# It borrows all other packages from .venv.
SITE := -c 'import sysconfig; print(sysconfig.get_path("purelib"))'
$(CLUSTER)/installed: envs/requirements-cluster.txt .venv/installed-dev
	@tests/cluster/with_slurm.sh true
	test -x $(CLUSTER)/bin/pip || $(BIN)/python -m venv $(CLUSTER)
	$(BIN)/python $(SITE) > "$$($(CLUSTER)/bin/python $(SITE))/borrowed.pth"
	$(CLUSTER)/bin/pip install --quiet -r $<
	touch $@

# Apart from .venv too, so that the plain tests cannot come to rely on it.
$(PEERS)/installed: envs/requirements-peers.txt .venv/installed-dev
	test -x $(PEERS)/bin/pip || $(BIN)/python -m venv $(PEERS)
	$(BIN)/python $(SITE) > "$$($(PEERS)/bin/python $(SITE))/borrowed.pth"
	$(PEERS)/bin/pip install --quiet -r $<
	touch $@
