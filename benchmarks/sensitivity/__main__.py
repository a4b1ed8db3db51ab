"""python -m benchmarks.sensitivity [FILTER ...] [seed=1] [count=3] [only=WORD]

`only=` keeps the constants whose full name holds the word, such as a module's.
"""

import logging
from collections.abc import Iterator

from benchmarks.command import main, parsed, seed_and_count
from benchmarks.sensitivity import report
from benchmarks.sensitivity.cases import POPULATIONS, population
from benchmarks.sensitivity.constants import every_constant
from rsfdenoise.errors import require_choice

DEFAULTS = {"seed": "1", "count": "3", "only": ""}


def lines(words: list[str]) -> Iterator[str]:
    names, given = parsed(words, DEFAULTS)
    for name in names:
        require_choice("filter", name, list(POPULATIONS))
    seed, count = seed_and_count(given)
    yield f"The filters have {len({(c.module, c.name) for c in every_constant()})} constants."
    for name in names or POPULATIONS:
        yield from report(name, population(name, seed, count), given["only"])


if __name__ == "__main__":
    logging.disable(logging.WARNING)  # a filter's advice would be repeated for every constant
    main(lines)
