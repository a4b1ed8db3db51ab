"""Where each trace was recorded, from the best evidence in its header."""

import numpy as np

from rsfdenoise.errors import InputError, require_choice
from rsfdenoise.segy.tape import Tape
from rsfdenoise.stream.positions import Positions

EVIDENCE = ("best", "offset", "coordinates")
_ROUNDING, _SHARE = 1.5, 0.05  # by which an offset word may differ from the coordinates
_MOST_CONTRARY = 0.25  # of a gather's traces; a few skidded stations are no contradiction
_AREAL = 0.15  # the receivers' scatter across their line, over that along it, in a 3-D shot
_FAR_ORIGIN = 10  # spread lengths; a source at 0, 0 that is farther off was never filled in


def positions(tape: Tape, table: np.ndarray, evidence: str) -> Positions:
    """For the slots of some gathers. Empty slots lie between their neighbours."""
    require_choice("geometry", evidence, EVIDENCE)
    rows = table.reshape(len(table), -1)
    traces, filled = np.maximum(rows, 0), rows >= 0
    counted = filled & ~tape.dead[traces]
    counted |= filled & ~counted.any(1, keepdims=True)
    word = tape.word("offset")[traces] * filled.astype(float)
    places = np.array([tape.coordinates(key, traces) for key in ("sx", "sy", "gx", "gy")])
    # A dead trace's header may be empty.
    filled &= counted | (word != 0) | places.any(0)
    east, north = places[2:] - places[:2]
    distance = np.hypot(east, north)

    exact = _trusted(places, distance, word, counted) & (evidence != "offset")
    if evidence == "best":
        _check_agreement(tape, traces, distance, word, counted & exact)
    elif evidence == "coordinates":
        exact = np.ones_like(exact)
    is_shot = ~(_range(places[:2], counted) > 0).any(0)
    signed = (word < 0).any(1, keepdims=True)
    # Offsets of CMP gathers and cross-spreads that the file leaves unsigned stay so.
    along = _along_the_line(east, north, counted) * (is_shot | ~word.any(1, keepdims=True))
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


def _agree(distance: np.ndarray, word: np.ndarray) -> np.ndarray:
    """Whether the word is the distance, rounded or in a unit up to a thousand times smaller."""
    slack = _ROUNDING + _SHARE * distance
    return np.any([np.abs(np.abs(word) / 10**n - distance) <= slack for n in range(4)], axis=0)


def _check_agreement(
    tape: Tape, traces: np.ndarray, distance: np.ndarray, word: np.ndarray, compared: np.ndarray
) -> None:
    contrary = compared & (word != 0) & ~_agree(distance, word)
    contrary &= contrary.sum(1, keepdims=True) > _MOST_CONTRARY * compared.sum(1, keepdims=True)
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
    along = (points * direction.conj()).real
    is_split = (along * counted > 0).any(1, keepdims=True)
    return along * is_line * is_split


def _range(values: np.ndarray, counted: np.ndarray) -> np.ndarray:
    """Over each gather's counted traces."""
    highest = values.max(-1, keepdims=True, initial=-np.inf, where=counted)
    return highest - values.min(-1, keepdims=True, initial=np.inf, where=counted)


def why_missing(tape: Tape, trace: int) -> str:
    """The message for a gather, by its first trace, whose offsets are all zero."""
    first = np.array([trace])
    remedy = "for filters that need them give o2= and d2="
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
