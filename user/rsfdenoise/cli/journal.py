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
    def __init__(self, binaries: Sequence[Draft], command: str) -> None:
        """`command` tells this run from others that write to the same `binaries`."""
        self.binaries, self.seed = binaries, zlib.crc32(os.fsencode(command))
        self.file = Draft(f"{binaries[0].unfinished}.log", kept_as="")
        self.finished = 0
        self._inputs: dict[int, int] = {}

    def remaining(self, jobs: Iterator[Job]) -> Iterator[Job]:
        """Skip now the jobs that an earlier run finished, and return the others."""
        jobs = map(self._noted, jobs)
        with open(self.file.stream.fileno(), "rb", closefd=False) as earlier:
            lines = earlier.readlines()
        self.file.stream.seek(0)
        for line, job in zip(lines, jobs, strict=False):
            if not self._holds(line, job[0]):
                return chain([job], jobs)
            self.file.write(line)
            self.finished += 1
        return jobs

    def record(self, results: Sequence[np.ndarray]) -> None:
        """Of the next gather, once these have been written to the binaries."""
        self.finished += 1
        arrays = [np.ascontiguousarray(result, np.float32) for result in results]
        self.file.write(self._line(self.finished, [array.tobytes() for array in arrays]))
        del self._inputs[self.finished]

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

    def _holds(self, line: bytes, number: int) -> bool:
        """If so, the binaries move on past this gather."""
        sizes = [int(word) if word.isdigit() else 0 for word in line.split()[1::2]]
        if len(sizes) != len(self.binaries):
            return False
        written = [binary.ahead(size) for binary, size in zip(self.binaries, sizes, strict=True)]
        if line != self._line(number, written):
            return False
        for binary, size in zip(self.binaries, sizes, strict=True):
            binary.stream.seek(size, os.SEEK_CUR)
        del self._inputs[number]
        return True
