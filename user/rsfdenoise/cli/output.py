"""An RSF file that a program writes."""

from collections.abc import Callable

import numpy as np

from rsfdenoise.errors import require
from rsfdenoise.stream import madagascar, words
from rsfdenoise.stream.header import Header
from rsfdenoise.stream.placement import Placement
from rsfdenoise.stream.writer import BuiltinSink, Sink


class Output:
    """An RSF output. Nothing is written, and `header` may be replaced, until the first samples."""

    def __init__(
        self, placement: Placement, path: str | None, header: Header, on_write: Callable[[], None]
    ) -> None:
        self.placement = placement
        self._on_write = on_write
        self.path = path
        self.header = header
        self.binary = placement.binary(path)
        self.sink: Sink | None = None
        require(
            words.spell(self.binary or "") == f'"{self.binary or ""}"',
            f"an RSF header cannot name {self.binary}; "
            "choose a name and a DATAPATH without double quotes, tabs or line breaks",
        )

    def open(self, builtin: bool = False) -> Sink:
        if self.sink is None:
            placement = self.placement
            if not builtin and madagascar.carries_output(self.header, self.path, self.binary):
                self.sink = madagascar.ApiSink(self.path, self.header, placement)
            else:
                self.sink = BuiltinSink(self.path, self.binary, self.header, placement.program)
        return self.sink

    def write(self, samples: np.ndarray) -> None:
        self._on_write()
        self.open().write(np.ascontiguousarray(samples, np.float32).reshape(-1))

    def finish_early(self) -> None:
        """Make the file whole now, for a program further down the pipe."""
        self.open().finish()
        self.sink = None
