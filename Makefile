PYTHON ?= python3
# Each program is a new process, which would otherwise compile all its imports again.
unexport PYTHONDONTWRITEBYTECODE
SOURCES := $(shell find user/rsfdenoise -type f -not -path '*/__pycache__/*')
# The operators against their literal versions, the docstrings' examples, and a real pipe.
QUICK := tests/operators tests/runtime tests/test_api.py tests/test_layout.py \
	tests/test_docs.py::test_the_command_of_the_readme

# Each command has an environment with only its own extra, so that a missing dependency shows.
.PHONY: demo quick test oldest book bench docs

demo: build/plain/.installed
	PATH="$(CURDIR)/build/plain/bin:$$PATH" sh examples/demo.sh demo

quick: .venv/.installed
	.venv/bin/ruff check -q . && .venv/bin/ruff format -q --check .
	.venv/bin/pytest -q -n auto $(QUICK)

test: .venv/.installed
	.venv/bin/scons -Q test

oldest: build/oldest/.installed
	build/oldest/bin/pytest -q -n auto $(or $(tests),$(QUICK))

book: build/book/.installed
	build/book/bin/scons -Q book "small=$$small" "records=$$records" "server=$$server" \
		"chapters=$$chapters" "lock=$$lock"

bench: build/bench/.installed
	build/bench/bin/python -m benchmarks $(groups) "records=$$records" "seed=$$seed" \
		"count=$$count" "statics=$$statics"

docs: build/docs/.installed
	build/docs/bin/python -m rsfdenoise.cli.reference > build/programs.md
	mv build/programs.md docs/programs.md
	build/docs/bin/sphinx-build -q -E -W --keep-going -c docs/site -d build/doctrees . build/site
	@echo "open $(CURDIR)/build/site/index.html"

install = { test -x $(@D)/bin/python || $(PYTHON) -m venv $(@D); } && \
	$(@D)/bin/python -m pip install --quiet --no-compile $(1) && touch $@

build/plain/.installed: pyproject.toml $(SOURCES)
	$(call install,.)

.venv/.installed: pyproject.toml
	$(call install,--editable ".[test]")

# Every dependency "name>=floor" of pyproject.toml becomes "name==floor".
build/oldest/.installed: pyproject.toml
	mkdir -p build && sed '/^requires = /d' pyproject.toml | grep -oE '"[^" ]+>=[0-9.]+"' | \
		sed -E 's/"|\[.*\]//g; s/>=/==/' > build/floors.txt
	$(call install,--constraint build/floors.txt --editable ".[test]")

build/%/.installed: pyproject.toml
	$(call install,--editable ".[$*]")
