"""What a user should know of a file that can be read, but may not be what it seems."""

from collections.abc import Iterator

import numpy as np

from rsfdenoise.qc.arrivals import FEWEST_TRACES, contradiction
from rsfdenoise.segy import samples
from rsfdenoise.segy.encoding import first_samples
from rsfdenoise.segy.naming import labels_of
from rsfdenoise.segy.survey import Survey, live
from rsfdenoise.segy.tape import Tape

_PICKED_TRACES = 64  # of a gather
_NOT_CORRELATED, _CORRELATED = 1, 2


def mislabelled(tape: Tape) -> str | None:
    """If samples that are said to be IBM floats look like IEEE's."""
    for reel in tape.reels:
        form = reel.encoding.format
        with reel.open() as file:
            if form.code == samples.IBM and samples.resembles_ieee(
                first_samples(file, reel.encoding), form.order
            ):
                return (
                    f"{reel.name} says that its samples are IBM floats, but they look like IEEE; "
                    "format=ieee reads them so, and format=ibm as it says"
                )
    return None


def uncorrelated(tape: Tape) -> str | None:
    """Only a note, since some records of dynamite carry the same flag."""
    traces = live(tape)
    of_file = tape.of_files([reel.encoding.stated(3249, "h") for reel in tape.reels])[traces]
    own = tape.word("corr")[traces]
    traces = traces[
        (own == _NOT_CORRELATED) | ((of_file == _NOT_CORRELATED) & (own != _CORRELATED))
    ]
    if not traces.size:
        return None
    return (
        f"{tape.named(traces[0])} is flagged as not correlated; if the source was a vibrator, "
        "correlate the records with its sweep before they are filtered"
    )


def doubtful_delay(tape: Tape, t0: float) -> str | None:
    if t0 <= 0 or not tape.reels[0].is_converted:
        return None
    return (
        f"{tape.reels[0].name} has DELAY {t0:g}, which is taken for a start after the shot; "
        f"if the recorder means a pretrigger by it, give o1={-t0:g}"
    )


def station_indices(tape: Tape) -> str | None:
    """Some recorders count the stations where SEG-2 wants their positions."""
    if not tape.reels[0].is_converted:
        return None
    traces = live(tape)
    gx, gy = (tape.coordinates(key, traces) for key in ("gx", "gy"))
    stations = tape.word("receiver_station")[traces]
    lead = (stations if stations.any() else tape.word("tracf")[traces]) - gx
    counts = len(traces) > 1 and not gy.any() and not np.ptp(lead) and lead[0] in (0, 1)
    if not counts:
        return None
    return (
        f"the positions in {tape.reels[0].name} only count its stations; unless those are "
        f"1 {tape.length_unit or 'unit'} apart, give sources= and receivers=, or o2= and d2="
    )


def contradicted(
    survey: Survey, offset: np.ndarray, dt: float, t0: float, most: int | None
) -> Iterator[str]:
    """What first arrivals say against the slots' offsets, in at `most` that many gathers."""
    table = survey.table.reshape(len(survey.table), -1)
    if table.shape[1] < FEWEST_TRACES or survey.sorting.key in ("cdp", "iline"):
        return
    looked_at = _evenly(len(table), most or len(table))
    found = {}
    for gather in looked_at:
        slots = np.flatnonzero(table[gather] >= 0)
        slots = slots[_evenly(len(slots), _PICKED_TRACES)]
        offsets = offset.reshape(table.shape)[gather, slots].astype(float)
        if offsets.any() and not _is_midpoint(survey.tape, table[gather, slots]):
            found[gather] = contradiction(survey.read(table[gather, slots]), offsets, dt, t0)
    misplaced = {n: x.earliest for n, x in found.items() if x and x.earliest is not None}
    late = {n: x.delay for n, x in found.items() if x and x.delay is not None}

    def named(gathers: dict[int, float]) -> tuple[str, float]:
        first, value = next(iter(gathers.items()))
        name, own = labels_of(survey)[first].name, f"gather {first + 1}"
        more = f" and {len(gathers) - 1} more of {len(looked_at)}" * (len(gathers) > 1)
        return (own if name == own else f"{own} ({name})") + more, value

    if misplaced:
        where, earliest = named(misplaced)
        yield (
            f"{where}: the first arrivals are earliest at an offset of {earliest:.4g}, far from "
            "the stated source; check the geometry, or give sources= and receivers="
        )
    if late:
        where, delay = named(late)
        yield (
            f"{where}: the first arrivals leave the source at {delay:.2g} s, not at time zero; "
            f"check the offsets, and the start time, which may be about o1={t0 - delay:.2g}"
        )


def _is_midpoint(tape: Tape, traces: np.ndarray) -> bool:
    """A CMP gather has often lost its first arrivals to a mute or to moveout."""
    cdp = tape.word("cdp")[traces]
    return bool(cdp[0] and not np.ptp(cdp) and np.ptp(tape.word("fldr")[traces]))


def _evenly(count: int, most: int) -> np.ndarray:
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)
