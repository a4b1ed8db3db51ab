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
from rsfdenoise.gathers.shot import Shot
from rsfdenoise.methods.rankreduce import RankReduction
from rsfdenoise.noises import channels
from rsfdenoise.noises.channels import Channels
from rsfdenoise.noises.picks import AIR_WAVE, GROUND_ROLL, Pick, given_pick, rounded
from rsfdenoise.operators.fourier import energy_band, power, rfft
from rsfdenoise.runtime import parallel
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
    shot, picks = recipe.shot(data, offset), []
    with parallel.threads(None):
        faults = channels.find(shot, recipe.noises if recipe.strength else ())
        shot, faulty = channels.remove(shot, faults, recipe.strength), faults.channels
        del faults  # a large shot has no room for it
        for noise in recipe.coherent_noises:
            if given is None:
                pick = noise.find(shot, recipe.strength)
            else:
                pick = given_pick(noise.NAME, given)
            if pick:
                shot.geometry.check_velocities(pick.vmin, pick.vmax)
                before, shot = shot.gather.original, noise.remove(shot, pick)
                picks += _with_band(pick, before, shot)
    signal, areal = shot.samples, shot.is_cross_spread
    commands = [_command(pick, areal) for pick in picks]
    if faulty:
        commands.insert(0, _mending_command(faulty, areal, recipe.strength))
    if recipe.random or recipe.bursts:
        letters = "CC" if areal else "C"
        signal = RankReduction(shot.shape, recipe.dt, filter=letters, robust=recipe.bursts)(signal)
        commands.append(f"sfrankreduce filter={letters}" + " robust=y" * recipe.bursts)
    log.info("%s", " | ".join(commands) or "nothing to remove")
    return Cleaned(signal, picks, faulty)


def _mending_command(faulty: Channels, areal: bool, strength: float) -> str:
    words = " gather=crossspread" * areal + f" strength={strength:g}" * (strength < 1)
    return f"sfdenoise noises={','.join(faulty)}{words}"


def _command(pick: Pick, areal: bool) -> str:
    words = (
        f"air={pick.vmax:g}" if pick.noise == AIR_WAVE else f"vmin={pick.vmin:g} vmax={pick.vmax:g}"
    )
    words += f" strength={pick.strength:g}" * (pick.strength != 1)
    if pick.noise == GROUND_ROLL:
        return f"{'sfrimssa stage=mute' if areal else 'sfows'} {words} tail={pick.tail:g}"
    return f"sfcadzowderange{' gather=crossspread' * areal} {words}"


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
