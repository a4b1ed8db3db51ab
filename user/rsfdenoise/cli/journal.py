"""A record of the gathers that a run has finished, by which the same run can go on after a kill.

Each line holds a checksum of one gather's input, and the size and checksum of what it added to
each output. A later run takes over the unfinished outputs as far as all of these still hold.
"""

import os
import zlib
from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from rsfdenoise.cli.loop import Job
from rsfdenoise.stream.writer import Draft


class Journal:
    def __init__(self, binaries: Sequence[Draft], scratch: Sequence[Draft], command: str) -> None:
        """`command` tells this run from others that write to the same `binaries`.

        The `scratch` files follow those, and are written here and for a later run alone.
        """
        self.binaries, self.seed = [*binaries, *scratch], zlib.crc32(os.fsencode(command))
        self.file = Draft(f"{self.binaries[0].unfinished}.log", kept_as="")
        self.finished = 0
        self.rest: Iterator[Job] = iter([])
        self._scratch = scratch
        self._inputs: dict[int, int] = {}

    def taken_over(self, jobs: Iterator[Job]) -> Iterator[tuple[Job, list[bytes]]]:
        """The jobs that an earlier run finished, with what it wrote. The others are then `rest`."""
        self.rest = jobs = map(self._noted, jobs)
        with open(self.file.stream.fileno(), "rb", closefd=False) as earlier:
            lines = earlier.readlines()
        self.file.stream.seek(0)
        for line, job in zip(lines, jobs, strict=False):
            if not (written := self._held(line, job[0])):
                self.rest = chain([job], jobs)
                return
            self.file.write(line)
            self.finished += 1
            yield job, written

    def record(self, results: Sequence[np.ndarray | bytes]) -> None:
        """Of the next gather, once those that are not scratch have been written."""
        self.finished += 1
        written = [
            result if isinstance(result, bytes) else np.asarray(result, np.float32).tobytes()
            for result in results
        ]
        for draft, raw in zip(self._scratch[::-1], written[::-1], strict=False):
            draft.write(raw)
        self.file.write(self._line(self.finished, written))
        del self._inputs[self.finished]

    def discard(self) -> None:
        for draft in (self.file, *self._scratch):
            draft.discard()

    def _noted(self, job: Job) -> Job:
        number, gather, arguments = job
        checksum = self.seed
        for value in (gather, *arguments.values()):
            raw = value.tobytes() if isinstance(value, np.ndarray) else repr(value).encode()
            checksum = zlib.crc32(raw, checksum)
        self._inputs[number] = checksum
        return job

    def _line(self, number: int, written: Sequence[bytes]) -> bytes:
        words = [self._inputs[number], *(n for raw in written for n in (len(raw), zlib.crc32(raw)))]
        return " ".join(map(str, words)).encode() + b"\n"

    def _held(self, line: bytes, number: int) -> list[bytes]:
        """What the binaries hold of this gather, if the line is still true. They then move on."""
        sizes = [int(word) if word.isdigit() else 0 for word in line.split()[1::2]]
        if len(sizes) != len(self.binaries):
            return []
        written = [binary.ahead(size) for binary, size in zip(self.binaries, sizes, strict=True)]
        if line != self._line(number, written):
            return []
        for binary, size in zip(self.binaries, sizes, strict=True):
            binary.stream.seek(size, os.SEEK_CUR)
        del self._inputs[number]
        return written
