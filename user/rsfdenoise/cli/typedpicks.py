"""Picks that were typed as a table, laid out as the file of picks."""

import numpy as np

from rsfdenoise.cli.picks import COLUMNS, FIELDS
from rsfdenoise.cli.typed import GATHER, converted, numbering
from rsfdenoise.errors import InputError, require
from rsfdenoise.gathers.geometry import TAIL
from rsfdenoise.noises.picks import AIR_WAVE, GROUND_ROLL, NOISES, RINGING
from rsfdenoise.stream.generated import Generated
from rsfdenoise.stream.header import Axis, Header
from rsfdenoise.stream.reader import Input
from rsfdenoise.stream.tables import Table

_BARE = ["gather", "vmin", "vmax"]


def arranged_picks(file: Input, data: Header) -> Input:
    """Between the gathers that a table lists, its values are linear, and beyond them constant."""
    table = file.table
    if table is None or len(table.numeric) == COLUMNS:
        return file
    if not table.columns and len(table.numeric) != len(_BARE):
        return file
    with file.blamed():
        rows, keys = _rows(table, data)
    header = Header().with_axes([Axis(COLUMNS), Axis(len(rows))]).updated(keys)
    return Generated(header, iter([rows.astype(np.float32)]), file.name)


def _rows(table: Table, data: Header) -> tuple[np.ndarray, dict[str, str | float]]:
    named = [table.find(*GATHER), table.find("vmin"), table.find("vmax")]
    gather, slow, fast = named if table.columns else table.numeric
    require(
        slow is not None and fast is not None,
        f"it needs columns named vmin and vmax, such as: {' '.join(_BARE)}",
    )
    count, tail, strength = len(table.lines), table.find("tail"), table.find("strength")
    speeds = [converted(table, column or 0, "velocity", data) for column in (slow, fast)]
    tails = np.full(count, TAIL) if tail is None else converted(table, tail, "time", data)
    strengths = np.ones(count) if strength is None else table.numbers(strength)
    found = np.any(speeds, 0) * 1.0
    values = np.array([found, *speeds, tails * found, strengths * found])
    numbers = 1.0 + np.arange(count) if gather is None else table.numbers(gather)
    wanted = numbers if gather is None else numbering(table, gather, data, every=False)
    rows, factors = np.zeros((len(wanted), len(NOISES), len(FIELDS))), np.ones((len(wanted), 3))
    for index, noise in enumerate(NOISES):
        if (own := _rows_of(table, noise, numbers)).size:
            *pick, weighted = (np.interp(wanted, numbers[own], row[own]) for row in values)
            rows[:, index, : len(pick)] = np.transpose(pick)
            np.divide(weighted, pick[0], factors[:, index], where=pick[0] > 0)
    keys: dict[str, str | float] = {
        f"strength_{number}": ",".join(f"{value:.4g}" for value in own)
        for number, own in enumerate(factors if strength is not None else [], 1)
    }
    return np.column_stack([1 + np.arange(len(rows)), rows.reshape(len(rows), -1)]), keys


def _rows_of(table: Table, noise: str, numbers: np.ndarray) -> np.ndarray:
    """Those for this noise, in order of gather. Without a column of noises, they are as two."""
    column = table.find("noise")
    if column is None:
        rows = np.arange(len(numbers) * (noise != AIR_WAVE))
    else:
        names = ["".join(filter(str.isalpha, cells[column].lower())) for cells in table.cells]
        for name, line in zip(names, table.lines, strict=True):
            require(
                name in [known.replace(" ", "") for known in NOISES],
                f"row {line} names no noise; write {GROUND_ROLL}, {AIR_WAVE} or {RINGING}",
            )
        rows = np.flatnonzero(np.array(names) == noise.replace(" ", ""))
    rows = rows[np.argsort(numbers[rows], kind="stable")]
    twice = rows[1:][np.diff(numbers[rows]) == 0]
    if twice.size:
        row = twice[0]
        raise InputError(f"row {table.lines[row]} repeats gather {numbers[row]:.12g}; remove it")
    return rows
