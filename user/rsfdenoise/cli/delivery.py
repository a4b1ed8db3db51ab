"""Where each gather's results go: to the outputs, and into the journal of a run that has one."""

import time
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from rsfdenoise import __version__
from rsfdenoise.cli.files import Files
from rsfdenoise.cli.journal import Journal
from rsfdenoise.cli.loop import Job
from rsfdenoise.cli.output import Output
from rsfdenoise.stream.writer import BuiltinSink, Draft

_WORTH_KEEPING = 60.0  # seconds of work
_NO_EFFECT_ON_SAMPLES = {"threads", "verb", "scheduler", "memsize", "resume", "bad"}


class Delivery:
    """Of `count` gathers, to those of the `outputs` that the user asked for."""

    def __init__(
        self,
        rsf: Files,
        outputs: Sequence[Output | None],
        count: int,
        always_keep: bool,
        scratch: Sequence[str] | None = (),
    ) -> None:
        """`scratch` names further files that a rerun needs, or is None if they have no place."""
        self._rsf, self._outputs = rsf, outputs
        self._journal: Journal | None = None
        if count > 1 and scratch is not None:
            self._journal = rsf.journal = _journal(rsf, [x for x in outputs if x], scratch)
        if self._journal:
            at_once = always_keep or self._journal.file.start > 0
            rsf.keep_after = time.monotonic() + (0 if at_once else _WORTH_KEEPING)
        self.rest: Iterator[Job] = iter([])
        self.skipped = 0

    def taken_over(self, jobs: Iterator[Job]) -> Iterator[tuple[Job, list[bytes]]]:
        """The jobs that an earlier run finished, with what it wrote. The others are then `rest`."""
        self.rest = jobs
        if self._journal:
            yield from self._journal.taken_over(jobs)
            self.rest, self.skipped = self._journal.rest, self._journal.finished
            self._rsf.say(f"going on after gather {self.skipped}" if self.skipped else None)

    def write(self, results: Sequence[Any], scratch: Sequence[np.ndarray | bytes] = ()) -> None:
        """The next gather's result for each output, and what it adds to each scratch file."""
        written = []
        for output, result in zip(self._outputs, results, strict=False):
            if output:
                output.write(result)
                written.append(result)
        if self._journal:
            self._journal.record([*written, *scratch])


def _journal(rsf: Files, outputs: Sequence[Output], scratch: Sequence[str]) -> Journal | None:
    """None unless every output has a binary file of its own."""
    if not (outputs or scratch) or not all(output.binary for output in outputs):
        return None
    # Madagascar's writer empties a binary that exists.
    sinks = [output.open(builtin=True) for output in outputs]
    binaries = [sink.body for sink in sinks if isinstance(sink, BuiltinSink)]
    if len(binaries) < len(sinks) or not all(binary.unfinished for binary in binaries):
        return None
    given = sorted(item for item in rsf.par.values.items() if item[0] not in _NO_EFFECT_ON_SAMPLES)
    axes = [rsf.inherited.axes if rsf.inherited.keys else []]
    axes += [data.header.axes for data in rsf.inputs]
    command = repr((rsf.placement.program, __version__, given, axes))
    return Journal(binaries, [Draft(path) for path in scratch], command)
