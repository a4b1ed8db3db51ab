"""Each coherent noise that a gather holds, removed by the filter that was made for it."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rsfdenoise.estimation.band import SeismicBand, has_waves, warn_of_doubts
from rsfdenoise.estimation.scales import ENOUGH_TRACES
from rsfdenoise.gathers.gather import times_in_seconds
from rsfdenoise.gathers.ignored import Ignored, warns_of_ignored
from rsfdenoise.gathers.shot import Shot
from rsfdenoise.gathers.window import Window
from rsfdenoise.methods.rankreduce import RankReduction
from rsfdenoise.noises import channels
from rsfdenoise.noises.channels import Channels
from rsfdenoise.noises.picks import NOISES, Pick, given_pick, rounded
from rsfdenoise.operators.fourier import energy_band, power, rfft
from rsfdenoise.runtime import parallel
from rsfdenoise.survey.order import in_order
from rsfdenoise.survey.pipe import pipe_of
from rsfdenoise.survey.recipe import RANDOM, Recipe, Strength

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
    strength: Strength = 1.0,
    unit: str | None = None,
    top: ArrayLike | None = None,
    bottom: ArrayLike | None = None,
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
            A dictionary gives each noise its own, as {"groundroll": 2, "all": 0.5}.
        unit: The offsets' unit, such as "m" or "ft", which fixes the speed of sound.
        top: The line above which nothing is touched: one time in seconds, or (offset, time) pairs.
        bottom: The line below which nothing is touched, in the same form.

    Returns:
        The signal as float32, in the shape and unit of `data`; unchanged if it holds none of them.

    Examples:
        >>> import rsfdenoise as rd
        >>> model, dt, (offset,) = rd.gather_model("groundroll", sizes=(400, 60), dt=0.004)
        >>> signal = rd.denoise(model.data, dt, offset, unit="m")
        >>> rd.snr(model.signal, signal) - rd.snr(model.signal, model.data) > 22
        True
    """
    recipe = Recipe.of(dt, t0, unit, noises, strength, random, bursts, Window.of(top, bottom))
    return cleaned(data, offset, recipe).signal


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
    strength: Strength = 1.0,
    unit: str | None = None,
    top: ArrayLike | None = None,
    bottom: ArrayLike | None = None,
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
            A dictionary gives each noise its own, as {"groundroll": 2, "all": 0.5}.
        unit: The offsets' unit, such as "m" or "ft", which fixes the speed of sound.
        top: The line above which nothing is touched: one time in seconds, or (offset, time) pairs.
        bottom: The line below which nothing is touched, in the same form.

    Returns:
        The signal, and a list with a `Pick` for each coherent noise that was removed.

    Examples:
        >>> import rsfdenoise as rd
        >>> model, dt, (offset,) = rd.gather_model("groundroll", sizes=(400, 60), dt=0.004)
        >>> signal, (pick,) = rd.denoise_with_picks(model.data, dt, offset)
        >>> pick.noise, pick.vmin < 600 < pick.vmax  # the model's runs from 480 to 850 m/s
        ('ground roll', True)
    """
    recipe = Recipe.of(dt, t0, unit, noises, strength, random, bursts, Window.of(top, bottom))
    return cleaned(data, offset, recipe)[:2]


def cleaned(
    data: ArrayLike, offset: ArrayLike, recipe: Recipe, given: Sequence[Pick] | None = None
) -> Cleaned:
    """Picks that are `given` hold the recipe's strengths already. Without any, they are made."""
    shot, picks, strengths = recipe.shot(data, offset), [], recipe.strengths
    original = shot.gather.original
    sought = strengths.keys() & (NOISES if given is None else [pick.noise for pick in given])
    with parallel.threads(None):
        faults = channels.find(shot, strengths)
        shot, faulty = channels.remove(shot, faults), faults.channels
        del faults  # a large shot has no room for it
        if strengths.keys() & NOISES:
            warn_of_doubts(shot)
        for noise in in_order(shot, sought):
            if given is None:
                pick = noise.find(shot, strengths[noise.NAME])
            else:
                pick = given_pick(noise.NAME, given)
            if pick:
                shot.geometry.check_velocities(pick.vmin, pick.vmax)
                before, shot = shot.gather.original, noise.remove(shot, pick)
                picks += _with_band(pick, before, shot)
        signal = _without_random(shot, recipe) if RANDOM in strengths else shot.samples
    log.info("%s", pipe_of(recipe, faulty, picks, shot.is_cross_spread) or "nothing to remove")
    return Cleaned(recipe.window.limited(original, signal, shot.geometry), picks, faulty)


def _without_random(shot: Shot, recipe: Recipe) -> np.ndarray:
    """Beside weak channels the sound ones would pass for bursts, so those are levelled first."""
    gains = np.ones(shot.shape[:-1], np.float32)[..., None]
    if has_waves(shot):
        gains.flat[shot.order] = shot.measured(SeismicBand.of).gains[:, 0]
    letters, before = "CC" if shot.is_cross_spread else "C", shot.samples
    after = (
        RankReduction(shot.shape, recipe.dt, filter=letters, robust=recipe.bursts)(before / gains)
        * gains
    )
    share = np.float32(recipe.strengths[RANDOM])
    return after if share >= 1 else before + share * (after - before)


def _with_band(pick: Pick, before: np.ndarray, shot: Shot) -> list[Pick]:
    """The pick with the band of what was removed, or nothing if the shot is as `before`.

    Each trace counts by the share of it that was removed, however loud it is.
    """
    after, dt = shot.gather.original, shot.geometry.dt
    changed = np.nonzero((before.astype(np.float32, copy=False) != after).any(-1))
    if after is before or not changed[0].size:
        return []
    few = tuple(index[:: 1 + len(index) // ENOUGH_TRACES] for index in changed)
    before, after = (traces[few].astype(float) for traces in (before, after))
    removed = (before - after) / np.linalg.norm(before, axis=1, keepdims=True)
    band = energy_band(power(rfft(removed)).sum(0), _BAND)
    frequencies = np.fft.rfftfreq(removed.shape[1], dt)[band]
    return [replace(pick, flo=rounded(frequencies[0]), fhi=rounded(frequencies[-1]))]
