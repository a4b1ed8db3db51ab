"""Each coherent noise that a gather holds, removed by the filter that was made for it."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rsfdenoise.estimation.scales import ENOUGH_TRACES
from rsfdenoise.gathers.gather import times_in_seconds
from rsfdenoise.gathers.ignored import Ignored, warns_of_ignored
from rsfdenoise.methods.cadzow import cadzow_derange
from rsfdenoise.methods.channels import Channels, mended
from rsfdenoise.methods.ows import ows
from rsfdenoise.methods.picks import AIR_WAVE, GROUND_ROLL, NOISES, Pick, pick_of, rounded
from rsfdenoise.methods.rankreduce import rank_reduce
from rsfdenoise.methods.rimssa import rimssa
from rsfdenoise.operators.fourier import energy_band, power, rfft
from rsfdenoise.survey.recipe import Recipe

log = logging.getLogger(__name__)

_BAND = 0.8  # of the removed energy


class Cleaned(NamedTuple):
    """A gather's `signal`, a pick for each coherent noise that went, and its faulty `channels`."""

    signal: np.ndarray
    picks: list[Pick]
    channels: Channels


def ignored_in_chain(given: SimpleNamespace) -> Ignored:
    if given.bursts and not given.random:
        yield "random", "with bursts=y, which removes random noise too"


@warns_of_ignored(ignored_in_chain)
@times_in_seconds
def denoise(
    data: ArrayLike,
    dt: float,
    offset: ArrayLike,
    *,
    random: bool = False,
    bursts: bool = False,
    t0: float = 0.0,
    noises: Sequence[str] | None = None,
    strength: float = 1.0,
    unit: str | None = None,
) -> np.ndarray:
    """Find and remove spikes, hum, noisy channels, ground roll, the air wave and ringing.

    Args:
        data: A shot, (trace, time), or a cross-spread, (shot, receiver, time).
        dt: Sample interval in seconds.
        offset: Signed offset of each trace, in any order and any unit; or the distances of a 3-D
            shot in channel order, or of a cross-spread.
        random: Then remove random noise too, by `rank_reduce`.
        bursts: Then remove random noise, bursts and bad traces too.
        t0: Time of the first sample in seconds.
        noises: Those to seek, of "spikes", "hum", "noisy", "groundroll", "airwave" and "ringing";
            by default all.
        strength: Less than 1 removes less, and more than 1 asks for less evidence.
        unit: The offsets' unit, such as "m" or "ft", which fixes the speed of sound.

    Returns:
        The signal as float32, in the shape and unit of `data`; unchanged if it holds none of them.

    Examples:
        >>> import rsfdenoise as rd
        >>> model, dt, (offset,) = rd.gather_model("groundroll", sizes=(400, 60), dt=0.004)
        >>> signal = rd.denoise(model.data, dt, offset, unit="m")
        >>> rd.snr(model.signal, signal) - rd.snr(model.signal, model.data) > 22
        True
    """
    return cleaned(data, offset, Recipe.of(dt, t0, unit, noises, strength, random, bursts)).signal


@warns_of_ignored(ignored_in_chain)
@times_in_seconds
def denoise_with_picks(
    data: ArrayLike,
    dt: float,
    offset: ArrayLike,
    *,
    random: bool = False,
    bursts: bool = False,
    t0: float = 0.0,
    noises: Sequence[str] | None = None,
    strength: float = 1.0,
    unit: str | None = None,
) -> tuple[np.ndarray, list[Pick]]:
    """Denoise a gather as `denoise` does, and say what was found.

    Args:
        data: A shot, (trace, time), or a cross-spread, (shot, receiver, time).
        dt: Sample interval in seconds.
        offset: Signed offset of each trace, in any order and any unit; or the distances of a 3-D
            shot in channel order, or of a cross-spread.
        random: Then remove random noise too, by `rank_reduce`.
        bursts: Then remove random noise, bursts and bad traces too.
        t0: Time of the first sample in seconds.
        noises: Those to seek, of "spikes", "hum", "noisy", "groundroll", "airwave" and "ringing";
            by default all.
        strength: Less than 1 removes less, and more than 1 asks for less evidence.
        unit: The offsets' unit, such as "m" or "ft", which fixes the speed of sound.

    Returns:
        The signal, and a list with a `Pick` for each coherent noise that was removed.

    Examples:
        >>> import rsfdenoise as rd
        >>> model, dt, (offset,) = rd.gather_model("groundroll", sizes=(400, 60), dt=0.004)
        >>> signal, (pick,) = rd.denoise_with_picks(model.data, dt, offset)
        >>> pick.noise, pick.vmin < 600 < pick.vmax  # the model's runs from 480 to 850 m/s
        ('ground roll', True)
    """
    return cleaned(data, offset, Recipe.of(dt, t0, unit, noises, strength, random, bursts))[:2]


def cleaned(
    data: ArrayLike, offset: ArrayLike, recipe: Recipe, given: Sequence[Pick] | None = None
) -> Cleaned:
    """Picks that are `given` hold the recipe's strength already. Without any, they are made."""
    signal, channels = mended(recipe.shot(data, offset), recipe.noises, recipe.strength)
    signal, picks = signal.reshape(np.shape(data)), []
    areal = signal.ndim == 3
    # The loudest goes first, because it hides the others.
    for noise in (noise for noise in NOISES if noise in recipe.noises):
        strength = recipe.strength if given is None else 1.0
        if pick := pick_of(noise, recipe.shot(signal, offset), given, strength):
            before, signal = signal, _without(pick, signal, offset, recipe)
            if (before != signal).any():
                picks.append(_with_band(pick, before, signal, recipe.dt))
            del before  # a large shot has no room for it
    commands = [_command(pick, areal) for pick in picks]
    if channels:
        commands.insert(0, _mending_command(channels, areal, recipe.strength))
    if recipe.random or recipe.bursts:
        letters = "CC" if areal else "C"
        signal = rank_reduce(signal, recipe.dt, filter=letters, robust=recipe.bursts)
        commands.append(f"sfrankreduce filter={letters}" + " robust=y" * recipe.bursts)
    log.info("%s", " | ".join(commands) or "nothing to remove")
    return Cleaned(signal, picks, channels)


def _without(pick: Pick, signal: np.ndarray, offset: ArrayLike, recipe: Recipe) -> np.ndarray:
    dt, t0 = recipe.dt, recipe.t0
    if pick.noise != GROUND_ROLL:
        return cadzow_derange(signal, dt, offset, t0=t0, picks=[pick], unit=recipe.unit)
    if signal.ndim == 3:
        return rimssa(signal, dt, offset, t0=t0, picks=[pick], stage="mute")
    return ows(signal, dt, offset, t0=t0, picks=[pick])


def _mending_command(channels: Channels, areal: bool, strength: float) -> str:
    words = " gather=crossspread" * areal + f" strength={strength:g}" * (strength < 1)
    return f"sfdenoise noises={','.join(channels)}{words}"


def _command(pick: Pick, areal: bool) -> str:
    words = (
        f"air={pick.vmax:g}" if pick.noise == AIR_WAVE else f"vmin={pick.vmin:g} vmax={pick.vmax:g}"
    )
    words += f" strength={pick.strength:g}" * (pick.strength != 1)
    if pick.noise == GROUND_ROLL:
        return f"{'sfrimssa stage=mute' if areal else 'sfows'} {words} tail={pick.tail:g}"
    return f"sfcadzowderange{' gather=crossspread' * areal} {words}"


def _with_band(pick: Pick, before: np.ndarray, after: np.ndarray, dt: float) -> Pick:
    """Each trace counts by the share of it that was removed, however loud it is."""
    changed = np.nonzero((before != after).any(-1))
    few = tuple(index[:: 1 + len(index) // ENOUGH_TRACES] for index in changed)
    before, after = (traces[few].astype(float) for traces in (before, after))
    removed = (before - after) / np.linalg.norm(before, axis=1, keepdims=True)
    band = energy_band(power(rfft(removed)).sum(0), _BAND)
    frequencies = np.fft.rfftfreq(removed.shape[1], dt)[band]
    return replace(pick, flo=rounded(frequencies[0]), fhi=rounded(frequencies[-1]))
