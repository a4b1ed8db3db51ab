"""The command line that the benchmarks share: names, then key=value parameters."""

import sys
from collections.abc import Callable, Iterator

from rsfdenoise import InputError, threads
from rsfdenoise.errors import require


def parsed(words: list[str], defaults: dict[str, str]) -> tuple[list[str], dict[str, str]]:
    """The bare words, and each parameter's value."""
    given = dict(word.split("=", 1) for word in words if "=" in word)
    for key in given:
        require(key in defaults, f"no parameter {key}=; there are: {', '.join(defaults)}")
    # Make passes on the variables that were not set as empty words.
    values = {key: given.get(key) or default for key, default in defaults.items()}
    return [word for word in words if "=" not in word], values


def seed_and_count(given: dict[str, str]) -> tuple[int, int]:
    seed, count = given["seed"], given["count"]
    require(seed.isdecimal(), f"seed={seed} must be a whole number")
    require(count.isdecimal() and int(count), f"count={count} must be a whole number from 1 up")
    return int(seed), int(count)


def main(lines: Callable[[list[str]], Iterator[str]]) -> None:
    """Prints each line as it is measured, on one thread. A wrong word ends with its message."""
    try:
        with threads(1):
            for line in lines(sys.argv[1:]):
                print(line, flush=True)
    except InputError as error:
        sys.exit(str(error))
