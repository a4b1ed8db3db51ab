"""Where each trace was recorded, from the best evidence in its header."""

from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise

import numpy as np

from rsfdenoise.errors import InputError, require_choice
from rsfdenoise.segy.surveyed import Surveyed
from rsfdenoise.segy.tape import Tape
from rsfdenoise.stream.positions import Positions

EVIDENCE = ("best", "offset", "coordinates")
_ROUNDING, _SHARE = 1.5, 0.05  # by which an offset word may differ from the coordinates
_POWERS = range(4)  # the offset word may be in a unit as small as a thousandth
_PROBED = 4096  # traces of a file
_MOST_CONTRARY = 0.25  # of a gather's traces; a few skidded stations are no contradiction
_AREAL = 0.15  # the receivers' scatter across their line, over that along it, in a 3-D shot
_FAR_ORIGIN = 10  # spread lengths; a source at 0, 0 that is farther off was never filled in


def positions(
    tape: Tape, table: np.ndarray, evidence: str, surveyed: Surveyed | None = None
) -> Positions:
    """For the slots of some gathers. Empty slots lie between their neighbours."""
    require_choice("geometry", evidence, EVIDENCE)
    rows = table.reshape(len(table), -1)
    traces, filled = np.maximum(rows, 0), rows >= 0
    counted = filled & ~tape.dead[traces]
    if surveyed:
        word, places = surveyed.values[0, traces] * filled, surveyed.values[1:, traces]
        counted &= ~surveyed.unlisted[traces]
        if not (evidence == "offset" and word.any()):
            evidence = "coordinates" if places.any() else "offset"
    else:
        word = tape.offsets(traces) * filled
        places = np.array([tape.coordinates(key, traces) for key in ("sx", "sy", "gx", "gy")])
    counted |= filled & ~counted.any(1, keepdims=True)
    # A dead trace's header may be empty.
    filled &= counted | (word != 0) | places.any(0)
    east, north = places[2:] - places[:2]
    distance = np.hypot(east, north)

    exact = _trusted(places, distance, word, counted) & (evidence != "offset")
    if evidence == "best":
        _check_agreement(tape, traces, distance, word, counted & exact)
    elif evidence == "coordinates":
        exact = np.ones_like(exact)
    source_moves, receiver_moves = (
        (_range(end, counted) > 0).any(0) for end in np.split(places, 2)
    )
    signed = (word < 0).any(1, keepdims=True)
    # Offsets of CMP gathers and cross-spreads that the file leaves unsigned stay so.
    along = _along_the_line(east, north, counted)
    along *= ~(source_moves & receiver_moves) | ~word.any(1, keepdims=True)
    if not surveyed:  # and so do those of a spread on one side
        along *= (along * counted > 0).any(1, keepdims=True)
    sign = np.where(signed & (word != 0), np.sign(word), np.where(along < 0, -1, 1))
    offset = np.where(exact, sign * distance, word)

    values = np.concatenate([offset[None], places * exact])
    slots = np.arange(rows.shape[1])
    for gather in np.flatnonzero(~filled.all(1)):
        known = filled[gather]
        values[:, gather] = [np.interp(slots, slots[known], x[known]) for x in values[:, gather]]
    values = values.reshape(5, *table.shape)
    return Positions(values[0], values[1:])


def _trusted(
    places: np.ndarray, distance: np.ndarray, word: np.ndarray, counted: np.ndarray
) -> np.ndarray:
    """The gathers, as (gather, 1), whose coordinates say where source and receivers were."""

    def usually(condition: np.ndarray) -> np.ndarray:
        return (condition & counted).sum(1, keepdims=True) > counted.sum(1, keepdims=True) / 2

    has_source, has_receivers = (
        usually(np.abs(pair).sum(0) > 0) for pair in (places[:2], places[2:])
    )
    has_word, length = (word * counted).any(1, keepdims=True), _range(distance, counted)
    varies = (length > 0) | (usually(distance > 0) & (_range(word, counted) == 0))
    # A source at 0, 0 is either the origin of a local grid, or missing.
    is_near = ~usually(distance > _FAR_ORIGIN * _range(places[2:], counted).max(0))
    borne_out = np.where(has_word, usually(_agree(distance, word)), is_near)
    return varies & has_receivers & (has_source | borne_out)


def _agree(distance: np.ndarray, word: np.ndarray, powers: Iterable[int] = _POWERS) -> np.ndarray:
    """Whether the word is the distance, rounded or in a unit that many tens of times smaller."""
    slack = _ROUNDING + _SHARE * distance
    return np.any([np.abs(np.abs(word) / 10**n - distance) <= slack for n in powers], axis=0)


@lru_cache(1)
def _habits(tape: Tape) -> tuple[np.ndarray, np.ndarray]:
    """For each trace, its file's usual power of ten in the offset word, and usual scalar."""
    powers, scalars = [], []
    for first, stop in pairwise(tape.firsts):
        traces = np.unique(np.linspace(first, stop - 1, min(stop - first, _PROBED), dtype=int))
        sx, sy, gx, gy = (tape.coordinates(key, traces) for key in ("sx", "sy", "gx", "gy"))
        distance, word = np.hypot(gx - sx, gy - sy), tape.offsets(traces)
        # Among small distances every power fits, so a fit must also be close.
        close = [np.abs(np.abs(word) / 10**n - distance) < distance / 2 for n in _POWERS]
        fits = [_agree(distance, word, [n]) & close[n] for n in _POWERS]
        powers.append(int(np.argmax(np.sum(fits, 1))))
        own = tape.word("scalco")[traces]
        values, counts = np.unique(own[fits[powers[-1]] | ~np.any(fits)], return_counts=True)
        scalars.append(values[counts.argmax()])
    return tape.of_files(powers), tape.of_files(scalars)


def _check_agreement(
    tape: Tape, traces: np.ndarray, distance: np.ndarray, word: np.ndarray, compared: np.ndarray
) -> None:
    if not (compared & (word != 0)).any():
        return
    power, scalar = (usual[traces] for usual in _habits(tape))
    contrary = compared & (word != 0) & ~_agree(distance, word / 10.0**power, [0])
    many = contrary.sum(1, keepdims=True) > _MOST_CONTRARY * compared.sum(1, keepdims=True)
    contrary &= many | (tape.word("scalco")[traces] != scalar)
    contrary &= compared.sum(1, keepdims=True) > 1  # a lone trace is never filtered
    if contrary.any():
        first = np.unravel_index(contrary.argmax(), contrary.shape)
        raise InputError(
            f"{tape.named(int(traces[first]))} has an offset of {word[first]:g}, but its "
            f"coordinates give {distance[first]:g}; choose geometry=offset or =coordinates"
        )


def _along_the_line(east: np.ndarray, north: np.ndarray, counted: np.ndarray) -> np.ndarray:
    """Each receiver's place along its gather's line, from the source; zero in a 3-D shot."""
    points, count = east + 1j * north, counted.sum(1, keepdims=True)
    centred = (points - (points * counted).sum(1, keepdims=True) / count) * counted
    moment, scatter = (
        (centred**2).sum(1, keepdims=True),
        (np.abs(centred) ** 2).sum(1, keepdims=True),
    )
    is_line = scatter - np.abs(moment) <= _AREAL**2 * (scatter + np.abs(moment))
    direction = np.exp(0.5j * np.angle(moment))  # eastward, or else northward
    direction *= np.where(direction.imag < -np.abs(direction.real), -1, 1)
    return (points * direction.conj()).real * is_line


def _range(values: np.ndarray, counted: np.ndarray) -> np.ndarray:
    """Over each gather's counted traces."""
    highest = values.max(-1, keepdims=True, initial=-np.inf, where=counted)
    return highest - values.min(-1, keepdims=True, initial=np.inf, where=counted)


def why_missing(tape: Tape, trace: int) -> str:
    """The message for a gather, by its first trace, whose offsets are all zero."""
    first = np.array([trace])
    remedy = "for filters that need them give o2= and d2=, or sources= and receivers="
    if tape.word("counit")[trace] in (2, 3, 4) and tape.word("gx")[trace]:
        return f"the offsets in the headers are all zero, and the coordinates are angles; {remedy}"
    if any(tape.coordinates(key, first) for key in ("gx", "gy")) and not any(
        tape.coordinates(key, first) for key in ("sx", "sy")
    ):
        return (
            f"{tape.named(trace)} has a receiver's position but no source position and no "
            f"offset; {remedy}, or geometry=coordinates if the source is at 0, 0"
        )
    return f"the offsets in the headers are all zero from {tape.named(trace)}; {remedy}"
