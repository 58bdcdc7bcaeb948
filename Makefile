PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
QMUL := $(BIN)/qmul

.PHONY: run test sweeps long-sweeps lowest lint interop packaging bench bench-large bounds docs clean

run: $(VENV)/has-qmul
	$(QMUL) generate --n 16 -o out/mult16.qasm
	$(QMUL) stats out/mult16.qasm --steps
	$(QMUL) verify out/mult16.qasm

test: $(VENV)/has-test
	$(BIN)/pytest -q -n auto -m "not slow"

sweeps: $(VENV)/has-test
	$(BIN)/pytest -q -n auto -m "slow and not long"

long-sweeps: $(VENV)/has-test
	$(BIN)/pytest -q -n auto -m long

# The tests again, on the oldest release of each dependency that pyproject.toml allows. The builder
# and the prover use only numpy and numba, and the other tests run both.
lowest:
	$(PYTHON) -m venv build/lowest
	$(PYTHON) .ci/lowest.py > build/lowest/pins.txt
	build/lowest/bin/pip install -q --disable-pip-version-check -r build/lowest/pins.txt -e '.[test]'
	NUMBA_CACHE_DIR=$(CURDIR)/build/lowest/numba build/lowest/bin/pytest -q -n auto -m "not slow or compiled" \
		--ignore=tests/generating --ignore=tests/checking/proof

lint: $(VENV)/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

interop: $(VENV)/has-test $(VENV)/has-interop
	$(BIN)/pytest -q -n auto tests/interop

packaging: $(VENV)/has-test
	$(BIN)/pytest -q tests/packaging

bench: $(VENV)/has-interop
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/choosing.py
	$(BIN)/python benchmarks/formulas.py
	$(BIN)/python benchmarks/functions.py
	$(BIN)/python benchmarks/kickmix_speed.py
	$(BIN)/python benchmarks/modular.py
	$(BIN)/python benchmarks/powers.py
	$(BIN)/python benchmarks/programs.py
	$(BIN)/python benchmarks/phases.py
	$(BIN)/python benchmarks/frameworks.py
	$(BIN)/python benchmarks/deletions.py
	$(BIN)/python benchmarks/proofs.py

bench-large: $(VENV)/has-qmul
	$(BIN)/python benchmarks/speed.py --large
	$(BIN)/python benchmarks/proofs.py --n 1024
	$(BIN)/python benchmarks/proofs.py --modulus p521
	$(BIN)/python benchmarks/proofs.py --deletions 1

bounds: $(VENV)/has-qmul
	$(BIN)/python benchmarks/bounds.py

# Everything committed that qmul itself makes: the example, the docs' transcripts and pictures.
docs: $(VENV)/has-test
	$(QMUL) generate --n 4 -o out/mult4.qasm
	$(BIN)/python docs/transcripts.py README.md docs/*.md
	$(QMUL) generate --n 2 | $(QMUL) draw - -o docs/diagram.png
	$(QMUL) generate --n 256 | $(QMUL) draw - -o docs/map.png
	$(QMUL) generate --formula 'y = x - x^3/6 + x^5/120 - x^7/5040' --var x,y:s1.23 | \
		$(QMUL) draw - --error -o docs/error.png
	$(QMUL) generate --formula 'k += asin(1/(2*x))' --var x:u5.16 --var k:u1.32 --range x=1..32 \
		--error 1e-7 --minimize volume --uncompute measure | $(QMUL) draw - --error -o docs/angle.png
	$(QMUL) compare --formula 'y = 1/sqrt(x)' --var x:u8.8 --var y:u1.15 --range x=1..255 \
		--uncompute measure --plot docs/coulomb.png >/dev/null
	$(BIN)/python benchmarks/functions.py --plot docs/functions.png
	cd docs && PYTHONPATH=.. ../$(BIN)/python -c 'from tests.helpers import check_examples, sections; \
		check_examples(sections("docs/phases.md")["A particle in a well"])'
	$(QMUL) compare --formula 'y = pow(627699384712465172, e, 16329893639329941453)' --var e:u128 \
		--uncompute measure --plot docs/powers.png >/dev/null
	$(QMUL) compare --n 4,8,16,32,64,128,256,512,1024 --uncompute measure --plot docs/compare.png >/dev/null
	$(QMUL) compare --n 256 --max-ancillas 1000,3000,10000,30000 --uncompute measure \
		--plot docs/budgets.png >/dev/null

clean:
	rm -rf $(VENV) build dist *.egg-info

$(VENV)/has-qmul: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "qmul needs Python 3.11 or later; try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q --disable-pip-version-check -e .
	$(BIN)/python -m compileall -q qmul_cli
	touch $@

$(VENV)/has-%: $(VENV)/has-qmul
	$(BIN)/pip install -q --disable-pip-version-check -e '.[$*]'
	touch $@
