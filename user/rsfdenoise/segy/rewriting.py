"""New samples under a template's headers, written in the template's order."""

import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import BinaryIO

import numpy as np

from rsfdenoise.errors import require
from rsfdenoise.segy.encoding import read_at
from rsfdenoise.segy.reel import BLOCK, Reel
from rsfdenoise.segy.survey import Survey
from rsfdenoise.stream.reader import Input
from rsfdenoise.stream.writer import Draft

# From the numbers of some slots to their rows of samples.
Rows = Callable[[np.ndarray], np.ndarray]


def output_names(key: str, path: str, templates: int) -> list[str]:
    """One name, or as many joined by colons as the template has files."""
    paths = path.split(":") if templates > 1 else [path]
    require(len(paths) in (1, templates), f"{key}= must name 1 file or {templates}")
    return paths


def rewrite(survey: Survey, data: Input, outputs: Sequence[Draft], clip: bool) -> None:
    """One output for each of the template's files, or one for all, under the first's file header.

    A trace that has not changed keeps its bytes, whatever the format.
    """
    tape, slots = survey.tape, survey.table.ravel()
    joined = len(outputs) < len(tape.reels)
    kinds = {
        (e.order, e.format, e.header_bytes, e.nt, not e.binary)
        for e in (r.encoding for r in tape.reels)
    }
    require(
        not joined or len(kinds) == 1,
        "the template's files differ in format or length; name one output for each in tape=",
    )
    slot_of = np.full(tape.count, -1)
    slot_of[slots[slots >= 0]] = np.flatnonzero(slots >= 0)
    with _rows_of(data, survey.window.nt, slot_of[slot_of >= 0]) as rows_of:
        for index, reel in enumerate(tape.reels):
            output, found = outputs[0 if joined else index], reel.encoding
            with open(reel.path, "rb") as file:
                if not (joined and index):
                    header = read_at(file, 0, found.start)
                    output.write(
                        _without_counts(header) if joined and found.revision == 2 else header
                    )
                for numbers in reel.batches():
                    for run, raw in reel.blocks(numbers):
                        traces = tape.firsts[index] + numbers[run]
                        output.write(_block(survey, reel, raw, traces, slot_of, rows_of, clip).data)
                if not joined:  # the trailers
                    file.seek(found.end)
                    output.write(file.read())


def _block(
    survey: Survey,
    reel: Reel,
    raw: np.ndarray,
    traces: np.ndarray,
    slot_of: np.ndarray,
    rows_of: Rows,
    clip: bool,
) -> np.ndarray:
    """The bytes (trace, byte) of these traces, with the samples that have changed replaced."""
    form, start = reel.encoding.format, reel.encoding.header_bytes
    placed = np.flatnonzero(slot_of[traces] >= 0)
    if not placed.size:
        return raw
    old = form.decode(raw[placed, start:])[:, : survey.window.nt]
    new = survey.window.moved(rows_of(slot_of[traces[placed]]), traces[placed], -1)
    new = new[:, : old.shape[1]]
    changed = ((new != old) & ~(np.isnan(new) & np.isnan(old))).any(1)
    if survey.sorting.version > 1:
        changed &= new.any(1) | ~survey.tape.dead[traces[placed]]
    broken = changed & ~np.isfinite(new).all(1)
    first = survey.tape.named(traces[placed[broken.argmax()]])
    require(not broken.any(), f"NaN or infinity in what is to replace {first}")
    block = raw.copy()
    block[placed[changed], start : start + new.shape[1] * form.width] = form.encode(
        new[changed], clip
    )
    return block


def _without_counts(header: bytes) -> bytes:
    """Revision 2's numbers of traces and trailers are no longer true of joined files."""
    return header[:3512] + bytes(8) + header[3520:3528] + bytes(4) + header[3532:]


@contextmanager
def _rows_of(data: Input, nt: int, order: np.ndarray) -> Iterator[Rows]:
    """For slots that are asked for in that order. Only a pipe in another order needs a copy."""
    step = max(1, BLOCK // (4 * nt))

    def skip_to(slot: int) -> Iterator[np.ndarray]:
        while (left := slot - data.position // nt) > 0:
            yield data.read((min(left, step), nt), finite=False)

    def in_sequence(slots: np.ndarray) -> np.ndarray:
        rows = []
        for run in np.split(slots, np.flatnonzero(np.diff(slots) > 1) + 1):
            for _ in skip_to(run[0]):
                pass
            rows.append(data.read((len(run), nt), finite=False))
        return np.concatenate(rows)

    if (np.diff(order) > 0).all():
        yield in_sequence
        for _ in skip_to(data.size // nt):  # or the program before would see its pipe close
            pass
    elif data.dtype is not None and data.stream.seekable():
        yield _from_file(data.stream, data.stream.tell(), data.dtype, nt)
    else:
        with tempfile.TemporaryFile() as copy:
            for rows in skip_to(data.size // nt):
                copy.write(rows.data)
            yield _from_file(copy, 0, np.dtype(np.float32), nt)


def _from_file(file: BinaryIO, start: int, dtype: np.dtype, nt: int) -> Rows:
    def rows_of(slots: np.ndarray) -> np.ndarray:
        size = nt * dtype.itemsize
        raw = b"".join(read_at(file, start + size * int(slot), size) for slot in slots)
        return np.frombuffer(raw, dtype).reshape(-1, nt).astype(np.float32)

    return rows_of
