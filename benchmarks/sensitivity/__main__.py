"""python -m benchmarks.sensitivity [FILTER ...] [seed=1] [count=3] [only=WORD]

`only=` keeps the constants whose full name holds the word, such as a module's.
"""

import logging
import sys
from collections.abc import Iterator

from benchmarks.sensitivity import report
from benchmarks.sensitivity.cases import POPULATIONS, population
from benchmarks.sensitivity.constants import every_constant
from rsfdenoise import InputError, threads
from rsfdenoise.errors import require, require_choice

DEFAULTS = {"seed": "1", "count": "3", "only": ""}


def lines(words: list[str]) -> Iterator[str]:
    names = [word for word in words if "=" not in word]
    given = DEFAULTS | dict(word.split("=", 1) for word in words if "=" in word)
    for name in names:
        require_choice("filter", name, list(POPULATIONS))
    for key in given:
        require(key in DEFAULTS, f"no parameter {key}=; there are: {', '.join(DEFAULTS)}")
    seed, count = given["seed"], given["count"]
    require(seed.isdecimal(), f"seed={seed} must be a whole number")
    require(count.isdecimal() and int(count), f"count={count} must be a whole number from 1 up")
    yield f"The filters have {len({(c.module, c.name) for c in every_constant()})} constants."
    for name in names or POPULATIONS:
        yield from report(name, population(name, int(seed), int(count)), given["only"])


if __name__ == "__main__":
    logging.disable(logging.WARNING)  # a filter's advice would be repeated for every constant
    try:
        with threads(1):
            for line in lines(sys.argv[1:]):
                print(line, flush=True)
    except InputError as error:
        sys.exit(str(error))
