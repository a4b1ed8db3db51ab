"""Runs one function of a chapter's experiments.py, for what is no gather: curves and statistics."""

import json
import sys
from collections.abc import Callable
from typing import Any

from rsfdenoise.plot.drawing import rendered


def run(*experiments: Callable[..., Any]) -> None:
    """The command line is: name, full or small, files. Figures and numbers go to stdout."""
    name, size, *files = sys.argv[1:]
    result = {function.__name__: function for function in experiments}[name](
        size == "small", *files
    )
    output = json.dumps(result).encode() if isinstance(result, dict) else rendered(result)
    sys.stdout.buffer.write(output)
