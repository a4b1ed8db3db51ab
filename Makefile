PYTHON ?= python3
# Each program is a new process, which would otherwise compile all its imports again.
unexport PYTHONDONTWRITEBYTECODE
SOURCES := $(shell find user/rsfdenoise -type f -not -path '*/__pycache__/*')

# Each command has an environment with only its own extra, so that a missing dependency shows.
.PHONY: demo test book bench docs

demo: build/plain/.installed
	PATH="$(CURDIR)/build/plain/bin:$$PATH" sh examples/demo.sh demo

test: .venv/.installed
	.venv/bin/scons -Q test

book: build/book/.installed
	build/book/bin/scons -Q book "small=$$small" "records=$$records" "server=$$server" \
		"chapters=$$chapters" "lock=$$lock"

bench: build/bench/.installed
	build/bench/bin/python -m benchmarks $(groups) "records=$$records" "seed=$$seed" \
		"count=$$count" "statics=$$statics"

docs: .venv/.installed
	.venv/bin/python -m rsfdenoise.cli.reference > docs/programs.md

install = { test -x $(@D)/bin/python || $(PYTHON) -m venv $(@D); } && \
	$(@D)/bin/python -m pip install --quiet --no-compile $(1) && touch $@

build/plain/.installed: pyproject.toml $(SOURCES)
	$(call install,.)

.venv/.installed: pyproject.toml
	$(call install,--editable ".[test]")

build/%/.installed: pyproject.toml
	$(call install,--editable ".[$*]")
