"""What `sfdenoise` does around the filters: field files in and out, picks and the report."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from rsfdenoise.cli.files import Files
from rsfdenoise.cli.loop import Results
from rsfdenoise.cli.parameters import Parameters
from rsfdenoise.cli.picks import PicksFile
from rsfdenoise.cli.tapes import Imported
from rsfdenoise.errors import require
from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.plot.report import Outcome, Report
from rsfdenoise.segy.rewriting import output_names, rewrite
from rsfdenoise.stream.generated import Generated
from rsfdenoise.stream.header import Header
from rsfdenoise.stream.reader import Input
from rsfdenoise.survey.chain import denoise_with_picks


def denoised(
    gather: np.ndarray, dt: float, offset: np.ndarray, t0: float, shown: bool, **options: Any
) -> tuple[np.ndarray, Outcome]:
    """The signal, and what was done; that is measured and drawn only if it is to be `shown`."""
    signal, picks = denoise_with_picks(gather, dt, offset, t0=t0, **options)
    if not shown:
        return signal, Outcome(picks)
    before, after = (traces.reshape(offset.size, -1) for traces in (gather, signal))
    geometry = Geometry(offset.ravel(), gather.shape[-1], dt, t0)
    return signal, Outcome.of(before, after, geometry, picks)


class Account:
    """The file of picks and the report, where they have names."""

    def __init__(
        self, rsf: Files, data: Header, axes: int, picks: str | None, report: str | None, title: str
    ) -> None:
        *traces, nt = data.shape(axes)
        self._picks = PicksFile(rsf.draft(picks), data.count(axes)) if picks else None
        self._page = rsf.draft(report) if report else None
        self._report = Report(title, data.count(axes), (math.prod(traces), nt))

    def signals(self, results: Iterator[Results]) -> Iterator[np.ndarray]:
        """Each gather's signal. The rest of its results is put on record."""
        for _, signal, outcome in results:
            if self._picks:
                self._picks.add([] if isinstance(outcome, str) else outcome.picks)
            if self._page and isinstance(outcome, str):
                self._report.pass_over(outcome)
            elif self._page:
                self._report.add(outcome)
            yield signal
        if self._page:
            self._page.write(self._report.html())


def tape_input(par: Parameters, rsf: Files, tape: Imported, axes: int) -> Input:
    survey = tape.survey
    require(
        axes == 2 or survey.table.ndim == 3,
        "gather=crossspread needs key2= and key3=, the words that place a trace in its spread",
    )
    rsf.inherited = tape.header
    return Generated(tape.header, survey.rows(par.string("bad", "stop") == "stop"))


def tape_offsets(tape: Imported, axes: int) -> Iterator[np.ndarray]:
    """Each gather's offsets. A tape that has none is refused when the first are asked for."""
    missing = tape.located.missing(tape.survey)
    require(tape.located.offset.any(), missing or "the headers hold no offsets; give o2= and d2=")
    yield from tape.located.offset.reshape(-1, *tape.header.shape(axes)[:-1]).astype(float)


def write_tape(
    rsf: Files, tape: Imported, signals: Iterator[np.ndarray], path: str, clip: bool
) -> None:
    """Under the tape's own headers."""
    drafts = [rsf.draft(name) for name in output_names("result", path, len(tape.survey.tape.reels))]
    data = Generated(tape.header, signals)
    rewrite(tape.survey, data, drafts, clip)
    data.close()
