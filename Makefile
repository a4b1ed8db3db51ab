PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin

.PHONY: demo test book bench docs

demo: .venv/.has-book
	PATH="$(BIN):$$PATH" sh examples/demo.sh demo

test: .venv/.has-test
	"$(BIN)/scons" -Q test

book: .venv/.has-book
	"$(BIN)/scons" -Q book

bench: .venv/.has-bench
	"$(BIN)/python" -m benchmarks

docs: .venv/.has-book
	"$(BIN)/python" -m rsfdenoise.cli.reference > docs/programs.md

.venv/.has-%: pyproject.toml
	test -x .venv/bin/python || $(PYTHON) -m venv .venv
	"$(BIN)/python" -m pip install --quiet --editable ".[$*]"
	touch $@
