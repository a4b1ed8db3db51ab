"""What `sfdenoise` tells of its run: the file of picks and the report."""

import itertools
import math
import os
from collections.abc import Iterator
from typing import NamedTuple

from rsfdenoise.cli.files import Files
from rsfdenoise.cli.geometry import gather_labels
from rsfdenoise.cli.picks import PicksFile, is_users_own, read_picks
from rsfdenoise.errors import InputError
from rsfdenoise.noises.channels import Channels
from rsfdenoise.noises.picks import GROUND_ROLL, RINGING, Pick
from rsfdenoise.plot.report import Outcome, Report
from rsfdenoise.stream.header import Header


class Entry(NamedTuple):
    """What was removed from a gather, or the `failure` for which it was passed over."""

    picks: list[Pick]
    channels: Channels
    failure: str = ""
    outcome: Outcome | None = None


class Account:
    """The file of picks and the report, where they have names.

    Picks that the user has edited or typed are `given` to the filters, and not written.
    """

    def __init__(
        self,
        rsf: Files,
        data: Header,
        axes: int,
        picks: str | None,
        report: str | None,
        result: str | None,
        title: str,
    ) -> None:
        *traces, nt = data.shape(axes)
        count = data.count(axes)
        self.given: Iterator[list[Pick] | None] = itertools.repeat(None)
        if picks and is_users_own(picks):
            self.given, picks = _given(rsf, picks, count), None
        self._paths = [path for path in (result, report, picks) if path]
        self._picks = PicksFile(rsf.draft(picks), count) if picks else None
        self._page = rsf.draft(report) if report else None
        self._report = Report(title, count, (math.prod(traces), nt))
        self._labels = gather_labels(data, axes)

    @property
    def is_shown(self) -> bool:
        return self._page is not None

    def scratch_names(self, with_signal: bool) -> list[str] | None:
        """For what a rerun needs to write these files; None if there is no place to keep it."""
        lasting = [
            p for p in self._paths if os.path.isfile(p) or os.path.isdir(p) or not os.path.exists(p)
        ]
        if not lasting:
            return None if self._paths else []
        kinds = ["signal"] * with_signal + ["found"]
        return [f"{lasting[0].rstrip(os.sep)}.{kind}" for kind in kinds]

    def add(self, entry: Entry) -> None:
        label = next(self._labels)
        name = "" if label.name.startswith("gather ") else label.name
        if self._picks:
            self._picks.add(entry.picks, entry.channels)
        if entry.outcome:
            self._report.add(entry.outcome, name, label.sensor)
        elif self._page:
            self._report.pass_over(entry.failure, name)

    def close(self) -> None:
        if self._page:
            self._page.write(self._report.html())


def _given(rsf: Files, path: str, count: int) -> Iterator[list[Pick] | None]:
    try:
        found = read_picks(rsf.Input("picks"), count)
    except InputError as error:
        raise InputError(f"{error}; to have new picks written there, remove it first") from None
    rsf.say(f"the picks in {path} are used, and it is left as it is; remove it to have new ones")
    return map(_one_noise_each, found)


def _one_noise_each(picks: list[Pick] | None) -> list[Pick]:
    """Velocities that name no noise stand for both, and are taken for ground roll here."""
    cones = [(pick.vmin, pick.vmax) for pick in picks or [] if pick.noise == GROUND_ROLL]
    return [p for p in picks or [] if p.noise != RINGING or (p.vmin, p.vmax) not in cones]
