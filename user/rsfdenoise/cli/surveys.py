"""What `sfdenoise` does around the filters: picks and the report."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from rsfdenoise.cli.files import Files
from rsfdenoise.cli.loop import Results
from rsfdenoise.cli.picks import PicksFile
from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.plot.report import Outcome, Report
from rsfdenoise.stream.header import Header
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
