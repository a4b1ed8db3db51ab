"""The run of `sfdenoise`: each gather filtered with its neighbours' help, and put on record."""

import itertools
import json
from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass
from functools import cached_property, partial

import numpy as np

from rsfdenoise.cli.account import Account, Entry
from rsfdenoise.cli.delivery import Delivery
from rsfdenoise.cli.files import Files
from rsfdenoise.cli.geometry import gather_labels, known_positions
from rsfdenoise.cli.loop import Job, Loop, Method, Results, computed
from rsfdenoise.cli.output import Output
from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.noises.picks import Pick
from rsfdenoise.plot.report import Outcome
from rsfdenoise.runtime.staged import Staged, Task
from rsfdenoise.stream.reader import Input
from rsfdenoise.survey.chain import cleaned
from rsfdenoise.survey.line import Picks, staged
from rsfdenoise.survey.neighbours import Member, with_neighbours
from rsfdenoise.survey.recipe import Recipe


def denoised(
    gather: np.ndarray,
    recipe: Recipe,
    shown: bool,
    offset: np.ndarray,
    coordinates: np.ndarray | None,
    picks: Picks,
) -> tuple[np.ndarray, Entry]:
    """The signal, and what was done; that is measured and drawn only if it is to be `shown`."""
    signal, found, channels = cleaned(gather, offset, recipe, picks)
    entry = Entry(found, channels)
    return signal, _drawn(entry, gather, signal, recipe, offset, coordinates) if shown else entry


def _drawn(
    entry: Entry,
    gather: np.ndarray,
    signal: np.ndarray,
    recipe: Recipe,
    offset: np.ndarray,
    coordinates: np.ndarray | None,
) -> Entry:
    before, after = (traces.reshape(offset.size, -1) for traces in (gather, signal))
    geometry = Geometry(offset.ravel(), gather.shape[-1], recipe.dt, recipe.t0)
    outcome = Outcome.of(before, after, geometry, entry.picks, entry.channels, coordinates)
    return entry._replace(outcome=outcome)


@dataclass(frozen=True)
class _Group:
    """A gather and its neighbours. The journal knows it by its `repr`."""

    members: Sequence[Member]

    def __repr__(self) -> str:
        return repr([member.checksums for member in self.members[1:]])


@dataclass(frozen=True)
class Line:
    """The gathers of `axes` axes in `data`, with their `offsets` and any picks that are `given`."""

    data: Input
    axes: int
    offsets: Iterator[np.ndarray]
    given: Iterator[Picks]
    recipe: Recipe
    neighbours: int
    finite: bool = True

    @cached_property
    def reach(self) -> int:
        """How far apart neighbours lie, where the gathers of several sensors take turns."""
        labels = gather_labels(self.data.header, self.axes)
        return self.neighbours * len({label.sensor for label in labels})

    def signals(
        self,
        rsf: Files,
        loop: Loop,
        method: Method,
        outputs: Sequence[Output | None],
        account: Account,
        keep: bool,
    ) -> Iterator[np.ndarray]:
        """Each gather's signal, once the noise and the signal have gone to their `outputs`.

        What only SEG-Y, picks and report hold is also kept in scratch files, from which a run that
        was killed can write them again.
        """
        rsf.stop_if_dry_run()
        count, signal_has_file = self.data.header.count(self.axes), outputs[1] is not None
        scratch = account.scratch_names(with_signal=not signal_has_file)
        delivery = Delivery(rsf, outputs, count, keep, scratch)
        for job, written in delivery.taken_over(self._jobs()):
            if scratch:
                signal = np.frombuffer(written[-2], np.float32).reshape(job[1].shape)
                account.add(self._recalled(written[-1], job, signal, account.is_shown))
                yield signal
        stages = map(partial(self._staged, method), delivery.rest)
        for results in loop.run_staged(stages, 2 * self.reach, count, delivery.skipped):
            noise, signal, entry = _with_entry(results)
            kept = (_memo(entry),) if signal_has_file else (signal, _memo(entry))
            delivery.write([noise, signal], kept if scratch else ())
            account.add(entry)
            yield signal
        account.close()

    def _jobs(self) -> Iterator[Job]:
        header, shape = self.data.header, self.data.header.shape(self.axes)
        places = known_positions(header) if self.axes == 2 else itertools.repeat(None)
        coordinates: dict[int, np.ndarray | None] = {}

        def members() -> Iterator[Member]:
            labelled = zip(gather_labels(header, self.axes), places, strict=False)
            for number, (label, place) in enumerate(labelled, 1):
                gather, offset = self.data.read(shape, self.finite), next(self.offsets)
                coordinates[number] = place.coordinates if place else None
                position = place.centre if place else None
                yield Member(number, gather, offset, position, label.sensor)

        for group in with_neighbours(members(), self.reach):
            own = group[0]
            yield own.number, own.data, {
                "offset": own.offset, "coordinates": coordinates.pop(own.number),
                "given": next(self.given), "group": _Group(group), "unit": self.recipe.unit,
            }  # fmt: skip

    def _staged(self, method: Method, job: Job) -> Staged:
        number, gather, arguments = job

        def task(picks: Picks) -> Task:
            own = {key: arguments[key] for key in ("offset", "coordinates")}
            return partial(computed, method, (number, gather, own | {"picks": picks}))

        return staged(arguments["group"].members, arguments["given"], self.recipe, task)

    def _recalled(self, memo: bytes, job: Job, signal: np.ndarray, shown: bool) -> Entry:
        picks, channels, failure = json.loads(memo)
        entry = Entry([Pick(*fields) for fields in picks], channels, failure)
        if failure or not shown:
            return entry
        _, gather, arguments = job
        return _drawn(
            entry, gather, signal, self.recipe, arguments["offset"], arguments["coordinates"]
        )


def _with_entry(results: Results) -> tuple[np.ndarray, np.ndarray, Entry]:
    """The results of a gather that was passed over end with the reason."""
    noise, signal, last = results
    return noise, signal, Entry([], {}, last) if isinstance(last, str) else last


def _memo(entry: Entry) -> bytes:
    return json.dumps([list(map(astuple, entry.picks)), entry.channels, entry.failure]).encode()
