"""`python -m rsfdenoise ows ...` runs sfows where the programs are not on PATH."""

import sys
from importlib import import_module

from rsfdenoise.cli.manual import program_names

if __name__ == "__main__":
    name = sys.argv.pop(1).removeprefix("sf") if len(sys.argv) > 1 else ""
    if name not in program_names():
        sys.exit(f"rsfdenoise: name a program: {', '.join(program_names())}")
    import_module(f"rsfdenoise.M{name}").main()
