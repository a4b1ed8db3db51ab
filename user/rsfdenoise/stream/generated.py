"""Samples that this process makes, read as if they were an RSF stream."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from rsfdenoise.stream.header import Header
from rsfdenoise.stream.reader import Input


class Generated(Input):
    """`blocks` of any size hold the samples in order. Like a pipe, it can only be read on."""

    def __init__(self, header: Header, blocks: Iterator[np.ndarray], name: str = "input") -> None:
        self.header, self.name, self.dtype = header, name, None
        self.size, self.position = math.prod(header.sizes), 0
        self._blocks, self._rest = blocks, np.zeros(0, np.float32)

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """A complaint of the maker's already says what it is about."""
        yield

    def close(self) -> None:
        """Let whatever makes the blocks come to its end."""
        for _ in self._blocks:
            pass

    def _next(self, count: int) -> np.ndarray:
        parts, held = [self._rest], self._rest.size
        while held < count:
            parts.append(next(self._blocks).ravel())
            held += parts[-1].size
        samples = np.concatenate(parts) if len(parts) > 1 else self._rest
        self._rest = samples[count:]
        return samples[:count]
