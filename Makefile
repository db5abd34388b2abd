PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: install demo live lint test clean

install: .venv/installed
	$(BIN)/python tools/compile_engine.py || echo "The engine was not compiled, and runs from its source."

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(PIP) -e ".[cluster,gis,live,rl,dev]"
	touch $@

# The demo needs none of the extras, which take most of the time to install.
$(BIN)/wattroute:
	$(PYTHON) -m venv .venv
	$(PIP) -e .

demo: $(BIN)/wattroute
	test -d demo || $(BIN)/wattroute example demo
	$(BIN)/wattroute simulate demo/orchard.toml --out demo/out

live: $(BIN)/wattroute
	$(PIP) -e ".[live]"
	$(BIN)/wattroute serve --demo

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The tests start many processes, which are quicker with bytecode and with no idle threads for linear algebra.
test: install lint
	PYTHONDONTWRITEBYTECODE= OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist worksteal

clean:
	rm -rf .venv demo
