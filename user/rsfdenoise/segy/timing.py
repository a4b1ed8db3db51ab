"""The time axis of a tape, from every trace's header."""

from dataclasses import dataclass

import numpy as np

from rsfdenoise.errors import InputError, require
from rsfdenoise.segy.encoding import Encoding
from rsfdenoise.segy.reel import NANOSECONDS
from rsfdenoise.segy.tape import Tape
from rsfdenoise.segy.words import scaled

_TIME_SCALARS = [sign * 10**power for sign in (1, -1) for power in range(5)]
_MOST_LEAD = 4  # trace lengths; a later start is likelier junk than a delay


def interval(tape: Tape, traces: np.ndarray) -> float:
    """In seconds. The live `traces` and their files' headers must agree, where they say."""
    exact = np.maximum(tape.word("exact_dt")[traces], 0)
    own = tape.word("dt")[traces].astype(float)
    files = tape.of_files([_stated_interval(reel.encoding) for reel in tape.reels])[traces]
    # Revision 2 may state a fraction of a microsecond, which the trace headers round.
    values = np.where((files > 0) & (own * np.abs(own - files) < np.maximum(own, 1)), files, own)
    values = np.where(exact, exact, values)
    files = np.where((exact > 0) & (np.abs(exact - files) < 1), exact, files)
    remedy = "give the true one as d1=, in seconds"
    require(values.any(), "the headers hold no sample interval; give it as d1=, in seconds")
    first = int(np.argmax(values > 0))
    if (changed := (values > 0) & (values != values[first])).any():
        other = int(changed.argmax())
        raise InputError(
            f"{tape.named(traces[other])} has a sample interval of {values[other]:g} us and "
            f"{tape.named(traces[first])} one of {values[first]:g}; split the file, or {remedy}"
        )
    if (contrary := (files > 0) & (files != values)).any():
        other = int(contrary.argmax())
        raise InputError(
            f"{tape.named(traces[other])} has a sample interval of {values[other]:g} us and "
            f"the file header one of {files[other]:g}; {remedy}"
        )
    return float(values[first]) / 1e6


def delays(tape: Tape, traces: np.ndarray) -> np.ndarray:
    """The time of each trace's first sample, in seconds. Revision 0 has no time scalar."""
    scalar = tape.word("215")[traces]
    revised = tape.of_files([reel.encoding.revision for reel in tape.reels])[traces] > 0
    valid = revised & np.isin(scalar, _TIME_SCALARS)
    return scaled(tape.word("delrt")[traces], scalar * valid) / 1000


def first_time(tape: Tape, traces: np.ndarray, align: bool) -> float:
    """The earliest delay. Unless they are to be aligned, the live `traces` must all have it."""
    times = delays(tape, traces)
    other = int(np.argmax(times != times[0]))
    require(
        align or not other,
        f"{tape.named(traces[other])} has a delay of {times[other]:g} s and "
        f"{tape.named(traces[0])} one of {times[0]:g} s; align=y pads them to one time axis, "
        "and o1= overrides both",
    )
    return float(times.min())


def firing_times(tape: Tape, table: np.ndarray, fraction: str | None, tick: float) -> np.ndarray:
    """For each slot, the seconds since the earliest shot; zero where it is empty.

    SEG-Y gives whole seconds. The rest is the word `fraction` in units of `tick` seconds, or else
    the nanoseconds of revision 2's header extension.
    """
    traces = table[table >= 0]
    year, day, hour, minute, second = (
        tape.word(key)[traces].astype(np.int64) for key in ("year", "day", "hour", "minute", "sec")
    )
    new_year = (year - 1970).astype("datetime64[Y]").astype("datetime64[D]").astype(np.int64)
    whole = (((new_year + day) * 24 + hour) * 60 + minute) * 60 + second
    rest = tape.word(fraction)[traces] * tick if fraction else tape.word(NANOSECONDS)[traces] * 1e-9
    alive = ~tape.dead[traces] | tape.dead[traces].all()
    times = np.zeros(table.shape)
    times[table >= 0] = (whole - whole[alive].min() + rest) * alive
    require(np.ptp(times[table >= 0][alive]), "the headers hold no firing times, or only one")
    return times


@dataclass(frozen=True)
class Window:
    """Each trace of the tape stands `leads` samples late, in a row of `nt`."""

    nt: int
    leads: np.ndarray

    @classmethod
    def of(cls, tape: Tape, traces: np.ndarray, aligned_at: float | None) -> "Window":
        """For the live `traces`; `aligned_at` is the sample interval, where they are aligned."""
        leads = np.broadcast_to(0, tape.count)
        if aligned_at:
            times = delays(tape, traces)
            exact = (times - times.min()) / aligned_at
            odd = (np.abs(exact - np.rint(exact)) > 0.01) | (
                exact > _MOST_LEAD * tape.lengths.max()
            )
            require(
                not odd.any(),
                f"{tape.named(traces[odd.argmax()])} starts {exact[odd.argmax()]:g} samples late, "
                "which padding cannot align; split the file, or give o1=",
            )
            leads = np.zeros(tape.count, int)
            leads[traces] = np.rint(exact)
        return cls(int((tape.lengths[traces] + leads[traces]).max()), leads)

    def moved(self, rows: np.ndarray, traces: np.ndarray, direction: int) -> np.ndarray:
        """The rows of these traces, later by their leads, or earlier for a direction of -1."""
        leads = direction * self.leads[traces]
        if not leads.any():
            return rows
        return np.take_along_axis(rows, (np.arange(self.nt) - leads[:, None]) % self.nt, 1)


def _stated_interval(encoding: Encoding) -> float:
    exact = encoding.stated(3273, "d") if encoding.revision == 2 else 0
    return exact if 0 < exact < np.inf else encoding.stated(3217, "H")
