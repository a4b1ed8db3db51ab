"""Tables as people type them, or as a spreadsheet saves them.

The separator and the decimal mark are found from the rows. Titles and comments are passed over,
and a line of names above the numbers, with or without units, names the columns.
"""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rsfdenoise.errors import InputError, require
from rsfdenoise.gathers.units import METRES, SECONDS, unit_name
from rsfdenoise.stream import words
from rsfdenoise.stream.cells import number

MAX_BYTES = 64 * 2**20
MAX_ROWS = 2**20  # as in a spreadsheet
MAX_CELLS = 2**23

_UNITS = {*METRES, *SECONDS, "hz", *(f"{length}/s" for length in METRES)}
_SEPARATORS = ";\t|, "  # among equals, the first is taken
_PROBED_ROWS = 200
# A spreadsheet's #N/A is a missing value, and no remark.
_REMARK = re.compile(r"\s*(?!#N/A|#[A-Z/0]+[!?])(?:[#%!]+|//|```)")
_SPACED_CELL = re.compile(r'"[^"]*"|[^ \t]+(?:[ \t]+[(\[][^)\]]*[)\]])?')
_BRACKETED = re.compile(r"(.*?)\s*[(\[](.*)[)\]]")
_SUFFIXED = re.compile(r"(.+?)(?: in |[_ /])(\w+(?:/s)?)")
_SPREADSHEETS = (b"PK\3\4", b"\xd0\xcf\x11\xe0")


class _Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Table:
    """`values` is (row, column), and NaN where `cells` holds text or nothing.

    `columns` are the names in lower case, without spaces or `units`; None where there are none.
    `lines` numbers the rows as an editor does. Complaints leave the file's name to the caller.
    """

    columns: list[str] | None
    units: list[str]
    cells: list[list[str]]
    values: np.ndarray
    lines: list[int]

    def find(self, *names: str) -> int | None:
        """The column that has the first of these names to occur."""
        columns = self.columns or []
        name = next((name for name in names if name in columns), None)
        require(not name or columns.count(name) == 1, f"two columns are named {name}; rename one")
        return columns.index(name) if name else None

    def numbers(self, column: int) -> np.ndarray:
        """A column in which every row must have a number."""
        values = self.values[:, column]
        if np.isnan(values).any():
            row = int(np.isnan(values).argmax())
            cell = words.brief(self.cells[row][column])
            name = self.columns[column] if self.columns else column + 1
            raise InputError(
                f"row {self.lines[row]} has {repr(cell) if cell else 'nothing'} in column {name}; "
                "write a plain number there, or put # before the row"
            )
        return values

    @property
    def numeric(self) -> list[int]:
        """The columns that hold numbers, and so are no remarks."""
        return np.flatnonzero(~np.isnan(self.values).all(0)).tolist()


def as_text(raw: bytes) -> str:
    require(not raw.startswith(_SPREADSHEETS), "this is a spreadsheet or archive; save it as CSV")
    text = words.decode(raw)
    require("\0" not in text, "this is neither text nor RSF; save the table as CSV")
    if not text.isascii() and re.search("[\udc80-\udcff]", text):
        text = raw.decode("cp1252", "replace")
    return text.rstrip("\x1a")


def parse(text: str) -> Table:
    require(
        max(text.count("\n"), text.count("\r")) <= MAX_ROWS
        and max(map(text.count, ",;\t|")) <= MAX_CELLS,
        f"the table is past the limit of {MAX_ROWS} rows or {MAX_CELLS} cells",
    )
    numbered = list(enumerate(re.split(r"\r\n|\r|\n", text), 1))
    remarks = {n: line[found.end() :] for n, line in numbered if (found := _REMARK.match(line))}
    lines = [(n, line) for n, line in numbered if n not in remarks and line.strip(' \t\f,;|"')]
    separator = _separator([line for _, line in lines[:_PROBED_ROWS]])
    rows, count = [], 0
    for n, line in lines:
        rows.append(_Row(n, _split(line, separator)))
        count += len(rows[-1].cells)
        require(count <= MAX_CELLS, f"the table is past the limit of {MAX_CELLS} cells")
    while rows and not any(map(number, rows[-1].cells)) and len(rows[-1].cells) != 1:
        rows.pop()
    first = _first_row(rows)
    above = sorted([*lines[:first], *((n, x) for n, x in remarks.items() if n < rows[first].line)])
    heading = [row.cells for row in rows[:first]]
    body = [row for row in rows[first:] if row.cells not in heading and row.cells]
    width = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    names, units = _names([line for _, line in above], separator, width)
    width = len(names) if names else width
    require(width * len(body) <= MAX_CELLS, f"the table is past the limit of {MAX_CELLS} cells")
    cells = [_fitted(row, width, bool(names) and separator != " ") for row in body]
    numbers = [row.line for row in body]
    return Table(names, units or [""] * width, cells, _values(cells, numbers, separator), numbers)


def _split(line: str, separator: str) -> list[str]:
    line = line if '"' in line else re.sub(r"\s#\s.*|\s#[a-z].*", "", line)
    if separator == " ":
        return [cell.strip('"') for cell in _SPACED_CELL.findall(line)]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = [line]
    cells = [cell.strip().removeprefix("'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    if separator == ";":  # only here can a space in a number not be meant to part two
        return [re.sub(r"(?<=\d) (?=\d{3}\b)", "_", cell) for cell in cells]
    return cells


def _separator(lines: Sequence[str]) -> str:
    """The one under which most characters belong to numbers, in rows of one length."""

    def merit(separator: str) -> tuple[int, bool, int]:
        rows = [_split(line, separator) for line in lines]
        digits = [_digits(row) for row in rows]
        widths = Counter(len(row) for row, count in zip(rows, digits, strict=True) if count)
        width, alike = widths.most_common(1)[0] if widths else (0, 0)
        named = any(len(row) == width and not n for row, n in zip(rows, digits, strict=True))
        # In one column of decimal commas, only some rows split at a comma, or its name does not.
        doubtful = separator == "," and width <= 2 and (1 in widths or _has_one_name(rows, digits))
        return sum(digits) - doubtful, named, alike

    used = [mark for mark in _SEPARATORS if mark == " " or any(mark in line for line in lines)]
    best = max(map(merit, used))
    equals = [mark for mark in used if merit(mark) == best]
    return max(equals, key=lambda mark: bool(lines) and len(_split(lines[-1], mark)) > 1)


def _digits(row: list[str]) -> int:
    """Of the row's numbers. A whole row such as 1,300,800 is likelier three than one."""
    if len(row) == 1 and "," in row[0] and row[0].count(",") + row[0].count(".") > 1:
        return 0
    return sum(c.isdigit() for cell in row if number(cell) for c in cell)


def _has_one_name(rows: Sequence[list[str]], digits: Sequence[int]) -> bool:
    first = next((n for n, count in enumerate(digits) if count), 0)
    return first > 0 and len(rows[first - 1]) == 1 and len(_split(rows[first - 1][0], " ")) == 1


def _first_row(rows: Sequence[_Row]) -> int:
    """Titles and names are what stands above the first row that begins as the others do."""
    probed = [[bool(number(cell)) for cell in row.cells] for row in rows[:_PROBED_ROWS]]
    require(any(map(any, probed)), "it holds no rows of numbers, and no n1= as an RSF header has")
    # Among equals the later wins, since a title is likelier than a footnote.
    leads = Counter((kinds.index(True), len(kinds)) for kinds in probed[::-1] if any(kinds))
    lead, width = leads.most_common(1)[0][0]
    first = next(
        n
        for n, kinds in enumerate(probed)
        if any(kinds[: lead + 1]) and (kinds[0] or len(kinds) >= width)
    )
    # A mistyped number must not pass for a title.
    while first and re.match(r"[+-]?\d", "".join(rows[first - 1].cells[lead : lead + 1])):
        if len(rows[first - 1].cells) != width:
            break
        first -= 1
    return first


def _names(above: Sequence[str], separator: str, width: int) -> tuple[list[str] | None, list[str]]:
    """Names and units, from the last line above the numbers that has one for each column."""
    units: list[str] = []
    for line in reversed(above):
        cells = _split(line.strip() if separator == " " else line, separator)
        if separator in " \t" and len(cells) != width:
            spaced = (re.split(r"\s{2,}|\t", line.strip()), _split(line, " "))
            cells = next((found for found in spaced if len(found) == width), cells)
        fits = len(cells) == width or (separator != " " and len(cells) > width)
        bare = [unit_name(cell.strip("()[]")) for cell in cells]
        if not any(cell[:1].isalpha() for cell in bare) or any(map(number, cells)):
            continue
        if not units and all(unit in (*_UNITS, "", "-") for unit in bare):
            units = [unit.strip("-") for unit in bare] if fits or separator != " " else []
        elif fits:
            names, own = zip(*map(_name_and_unit, cells), strict=True)
            below = [*units, *[""] * len(names)]
            return list(names), [unit or other for unit, other in zip(own, below, strict=False)]
    return None, []


def _name_and_unit(cell: str) -> tuple[str, str]:
    name, unit = cell.lower(), ""
    if found := _BRACKETED.fullmatch(name) or _SUFFIXED.fullmatch(name):
        bracketed = name[-1] in ")]"
        if bracketed or unit_name(found[2]) in _UNITS:
            name, unit = found[1], unit_name(found[2])
    return re.sub(r"[\W_]+", "", name), unit


def _fitted(row: _Row, width: int, may_be_short: bool) -> list[str]:
    """A remark may follow the last column."""
    count = len(row.cells)
    has_remark = count > width and not any(c.isdigit() for c in row.cells[width])
    require(
        count == width or has_remark or (count < width and may_be_short),
        f"row {row.line} has {count} values where the table has {width} columns; "
        "mend it, or put # before it",
    )
    return [*row.cells[:width], *[""] * (width - count)]


def _values(cells: Sequence[list[str]], lines: Sequence[int], separator: str) -> np.ndarray:
    """A number such as 1,250 is read by the decimal mark that the table's others have."""
    values = np.full((len(cells), len(cells[0])), np.nan)
    marks: set[str] = set()
    doubtful: dict[str, list[tuple[int, int]]] = {".": [], ",": []}
    for row, texts in enumerate(cells):
        for column, found in enumerate(map(number, texts)):
            if found:
                values[row, column] = found.value
                if found.doubtful:
                    doubtful[found.mark].append((row, column))
                elif found.mark:
                    marks.add(found.mark)
    usual = "," if separator == ";" else "."
    for mark, places in doubtful.items():
        if not places or marks == {mark} or (not marks and mark == usual):
            continue
        row, column = places[0]
        cell = cells[row][column]
        require(
            len(marks) == 1,
            f"row {lines[row]} has {cell}, which may be {values[row, column]:g} or "
            f"{cell.replace(mark, '')}; write it without grouped digits, or with a fourth decimal",
        )
        where = tuple(np.transpose(places))
        values[where] = np.rint(1000 * values[where])
    return values
