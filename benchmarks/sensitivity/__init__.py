"""Which tuning constants matter: each is moved down and up, and the filter is scored again."""

from collections.abc import Iterator, Sequence

import numpy as np

from benchmarks.sensitivity.cases import Case
from benchmarks.sensitivity.constants import Constant, moved, read_by

FACTOR = 1.5
NEGLIGIBLE = 0.1  # decibels


def changes(constant: Constant, cases: Sequence[Case], usual: np.ndarray) -> np.ndarray:
    """Each case's change in decibels, as (down or up, case); NaN where the filter cannot run."""
    rows = []
    for factor in (1 / FACTOR, FACTOR):
        with moved(constant, factor), np.errstate(all="ignore"):
            try:
                rows.append(np.array([case.score() for case in cases]) - usual)
            except (ArithmeticError, IndexError, ValueError):  # such as a share above 1
                rows.append(np.full(len(cases), np.nan))
    return np.array(rows)


def report(name: str, cases: Sequence[Case], word: str = "") -> Iterator[str]:
    """The lines of a Markdown table, for those constants whose full name holds the `word`."""
    scores, constants = read_by(lambda: [case.score() for case in cases])
    names = len({(constant.module, constant.name) for constant in constants})
    yield (
        f"\n`{name}` scores {np.mean(scores):.2f} dB on {len(cases)} cases. "
        f"It reads {names} constants, which hold {len(constants)} numbers.\n"
    )
    yield (
        f"| constant | value | / {FACTOR} | x {FACTOR} | largest in one case |\n" + "|---" * 5 + "|"
    )
    chosen, idle = [constant for constant in constants if word in str(constant)], 0
    for constant in chosen:
        found = changes(constant, cases, np.array(scores))
        down, up = found.mean(1)
        largest = max(np.nan_to_num(found).ravel(), key=abs)
        idle += bool(np.abs(found).max() < NEGLIGIBLE)
        yield f"| `{constant}` | {constant.value:g} | {down:+.2f} | {up:+.2f} | {largest:+.2f} |"
    yield f"\n{idle} of {len(chosen)} move no case by {NEGLIGIBLE} dB."
