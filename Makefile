PYTHON ?= python3
BIN := .venv/bin

# Containers often set this, and every process would then compile its libraries afresh.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test bench

demo: .venv/emulate.installed
	$(BIN)/fetalbeat demo $(if $(RECORDING),"$$RECORDING") -o build/demo

test: .venv/dev.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy
	$(BIN)/pytest -n auto --dist worksteal

bench: .venv/dev.installed
	$(BIN)/python -m benchmarks

# One stamp for each extra, so that the demo does not wait for the tools of development.
# Python compiles the few modules that are used far sooner than pip compiles them all.
.venv/%.installed: pyproject.toml
	@echo "Setting up .venv, which takes about a minute the first time."
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --no-compile --editable ".[$*]"
	touch $@
