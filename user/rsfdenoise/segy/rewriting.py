"""New samples under a template's headers, written in the template's order."""

import os
import re
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import BinaryIO

import numpy as np

from rsfdenoise.errors import require
from rsfdenoise.segy.encoding import Encoding, read_at
from rsfdenoise.segy.reel import BLOCK, Reel
from rsfdenoise.segy.stamping import Stamp
from rsfdenoise.segy.survey import Survey
from rsfdenoise.stream.reader import Input
from rsfdenoise.stream.writer import Draft

# From the numbers of some slots to their rows of samples.
Rows = Callable[[np.ndarray], np.ndarray]


def output_names(key: str, path: str, reels: Sequence[Reel]) -> list[str]:
    """One name, as many joined by colons as there are files, or each file's own in a folder."""
    if os.path.isdir(path) or path.endswith(os.sep):
        names = [re.sub(r"\.gz$", "", os.path.basename(reel.name)) for reel in reels]
        return [
            os.path.join(
                path, re.sub(r"\.\D\w*$", "", name) + ".sgy" if reel.is_converted else name
            )
            for name, reel in zip(names, reels, strict=True)
        ]
    paths = path.split(":") if len(reels) > 1 else [path]
    require(len(paths) in (1, len(reels)), f"{key}= must name 1 file or {len(reels)}, or a folder")
    return paths


def rewrite(
    survey: Survey,
    data: Input,
    outputs: Sequence[Draft],
    clip: bool,
    stamp: Stamp | None = None,
    noises: Sequence[Draft] = (),
) -> None:
    """One output for each of the template's files, or one for all, under the first's file header.

    A trace that has not changed keeps its bytes, whatever the format. The `noises` get what the
    `outputs` lack of the template's samples.
    """
    tape, slots = survey.tape, survey.table.ravel()
    if any(0 < len(drafts) < len(tape.reels) for drafts in (outputs, noises)):
        _require_alike(tape.reels, stamp)
    slot_of = np.full(tape.count, -1)
    slot_of[slots[slots >= 0]] = np.flatnonzero(slots >= 0)
    with _rows_of(data, survey.window.nt, slot_of[slot_of >= 0]) as rows_of:
        for index, reel in enumerate(tape.reels):
            with ExitStack() as stack:
                signal, *noise = (
                    stack.enter_context(_framed(drafts, tape.reels, index, stamp))
                    for drafts in (outputs, noises)
                    if drafts
                )
                for numbers in reel.batches():
                    for run, raw in reel.blocks(numbers):
                        traces = tape.firsts[index] + numbers[run]
                        raw = stamp.traces(raw, slot_of[traces], reel.encoding) if stamp else raw
                        block = _block(survey, reel, raw, traces, slot_of, rows_of, clip)
                        signal.write(block.data)
                        for draft in noise:
                            draft.write(_difference(reel.encoding, raw, block, clip).data)


def _require_alike(reels: Sequence[Reel], stamp: Stamp | None) -> None:
    encodings = [reel.encoding for reel in reels]
    kinds = {(e.order, e.format, e.header_bytes, e.nt, not e.binary) for e in encodings}
    units = {reel.length_unit for reel in reels if reel.length_unit}
    require(
        len(kinds) == 1 and (len(units) < 2 or (stamp and stamp.positions is not None)),
        "the template's files differ in format, length or unit; "
        "name a folder as the output, or one file for each",
    )


@contextmanager
def _framed(
    drafts: Sequence[Draft], reels: Sequence[Reel], index: int, stamp: Stamp | None
) -> Iterator[Draft]:
    """The output for that reel's traces, with its file header before them and trailers after."""
    joined, found = len(drafts) < len(reels), reels[index].encoding
    output = drafts[0 if joined else index]
    with reels[index].open() as file:
        if not (joined and index):
            header = read_at(file, 0, found.start)
            if found.revision == 2 and (joined or found.stated(3513, "Q") > found.traces):
                header = _without_counts(header, joined)
            output.write(stamp.file_header(header, found) if stamp else header)
        yield output
        if not joined:
            file.seek(found.end)
            output.write(file.read())


def _difference(encoding: Encoding, old: np.ndarray, new: np.ndarray, clip: bool) -> np.ndarray:
    form, start = encoding.format, encoding.header_bytes
    changed = (old != new).any(1)
    block = new.copy()
    block[:, start:] = 0
    if changed.any():
        before, after = (form.decode(raw[changed, start:]) for raw in (old, new))
        block[changed, start:] = form.encode(np.nan_to_num(before - after), clip)
    return block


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


def _without_counts(header: bytes, joined: bool) -> bytes:
    """Revision 2's number of traces is no longer true, nor that of trailers in joined files."""
    trailers = bytes(4) if joined else header[3528:3532]
    return header[:3512] + bytes(8) + header[3520:3528] + trailers + header[3532:]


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
