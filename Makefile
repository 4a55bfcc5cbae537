PYTHON ?= python3
BIN := .venv/bin
# The test processes already fill two cores, and threads of theirs would only wait on each other.
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1

.PHONY: run test test-slow test-realtime test-heavy lint docs specs studies safety mutants bench bench-long

run: .venv/installed
	$(BIN)/flumelab serve $(ARGS)

test: .venv/installed-dev
	$(ONE_THREAD) $(BIN)/pytest -n 3 --dist loadfile -q

# The real-time tests leave half of the processors' time unused. The others take that, and give way to them.
test-slow: .venv/installed-dev node_modules/installed
	$(MAKE) --jobs=2 --output-sync --no-print-directory test-realtime test-heavy

test-realtime: .venv/installed-dev node_modules/installed
	$(ONE_THREAD) $(BIN)/pytest -n 2 -m "slow and realtime and not long_study" -q

test-heavy: .venv/installed-dev node_modules/installed
	$(ONE_THREAD) nice -n 19 $(BIN)/pytest -n 2 -m "slow and not realtime and not long_study" -q

lint: .venv/installed-dev node_modules/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	npm run --silent lint

docs: .venv/installed-dev
	$(BIN)/python -m docs.generate

specs: .venv/installed-dev
	$(BIN)/python -m flumelab._write_specs
	$(BIN)/ruff format flumelab/specs.py

studies: .venv/installed-dev
	$(ONE_THREAD) $(BIN)/pytest -n 2 -m slow -k "test_studies or long_study" -q

safety: .venv/installed-dev
	FLUMELAB_SEQUENCES=5000 $(BIN)/pytest -n 2 -m slow -q tests/safety/test_any_one_fault.py

mutants: .venv/installed-dev
	$(BIN)/python -m tests.mutants $(ARGS)

bench: .venv-bench/installed
	for one in peers files service release search nonlinear page; do .venv-bench/bin/python -m benchmarks.$$one || exit; done

bench-long: .venv/installed-dev
	$(BIN)/python -m benchmarks.soak
	$(BIN)/python -m benchmarks.kills
	$(BIN)/python -m benchmarks.absorption

.venv-bench/installed: pyproject.toml benchmarks/peers.txt
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/pip install --quiet --editable . --requirement benchmarks/peers.txt
	touch $@

node_modules/installed: package.json package-lock.json
	npm ci --ignore-scripts
	touch $@

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@ .venv/installed
