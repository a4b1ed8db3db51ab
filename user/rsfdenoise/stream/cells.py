"""The numbers in a table's cells, with a decimal point or comma and perhaps grouped digits."""

import math
import re
from typing import NamedTuple

_PLAIN = re.compile(r"[+-]?\d+(?:[eEdD][+-]?\d+)?", re.ASCII)
_DECIMAL = re.compile(r"[+-]?(?:\d+\.\d*|\d*[.,]\d+)(?:[eEdD][+-]?\d+)?", re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([.,'_])\d{3}(?:\2\d{3})*)(?:([.,])(\d*))?", re.ASCII)
# The minus sign and dash of word processors, and the spaces and quote that group digits.
_TYPESET = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'"}) | str.maketrans(
    "\u00a0\u202f\u2009", "___"
)
_EXPONENTS = str.maketrans("dD,", "ee.")


class Number(NamedTuple):
    """`mark` is the decimal mark that the cell shows. A `doubtful` one may group thousands."""

    value: float
    mark: str = ""
    doubtful: bool = False


def number(cell: str) -> Number | None:
    """None for text."""
    cell = cell if cell.isascii() else cell.translate(_TYPESET)
    if _PLAIN.fullmatch(cell):
        found = Number(float(cell.translate(_EXPONENTS)))
    elif _DECIMAL.fullmatch(cell):
        mark = "," if "," in cell else "."
        found = Number(float(cell.translate(_EXPONENTS)), mark, bool(_EITHER.fullmatch(cell)))
    elif (parts := _GROUPED.fullmatch(cell)) and parts[2] != parts[3]:
        whole, grouping, mark, fraction = parts.groups("")
        implied = {".": ",", ",": "."}.get(grouping, "")
        found = Number(float(f"{whole.replace(grouping, '')}.{fraction}"), mark or implied)
    else:
        return None
    return found if math.isfinite(found.value) else None
