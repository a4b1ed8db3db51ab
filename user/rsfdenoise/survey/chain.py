"""Each coherent noise that a gather holds, removed by the filter that was made for it."""

import logging
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from rsfdenoise.gathers.shot import Shot
from rsfdenoise.methods.cadzow import cadzow_derange
from rsfdenoise.methods.ows import ows
from rsfdenoise.methods.picks import AIR_WAVE, GROUND_ROLL, NOISES, Pick, pick_of, rounded
from rsfdenoise.methods.rankreduce import rank_reduce
from rsfdenoise.methods.rimssa import rimssa
from rsfdenoise.operators.fourier import energy_band, power, rfft

log = logging.getLogger(__name__)

_BAND = 0.8  # of the removed energy
_MOST_TRACES = 64  # whose spectra give that band


def denoise(
    data: ArrayLike,
    dt: float,
    offset: ArrayLike,
    *,
    random: bool = False,
    bursts: bool = False,
    t0: float = 0.0,
) -> np.ndarray:
    """Find and remove ground roll, the air wave and ringing refractions, and return the signal.

    A gather that holds none of them comes back unchanged.

    Args:
        data: A shot, (trace, time), or a cross-spread, (shot, receiver, time).
        dt: Sample interval in seconds.
        offset: Signed offset of each trace, in any order and any unit; or the distances of a 3-D
            shot in channel order, or of a cross-spread.
        random: Then remove random noise too, by `rank_reduce`.
        bursts: The same, and bursts and bad traces with it.
        t0: Time of the first sample in seconds.
    """
    return denoise_with_picks(data, dt, offset, random=random, bursts=bursts, t0=t0)[0]


def denoise_with_picks(
    data: ArrayLike,
    dt: float,
    offset: ArrayLike,
    *,
    random: bool = False,
    bursts: bool = False,
    t0: float = 0.0,
) -> tuple[np.ndarray, list[Pick]]:
    """As `denoise`, and a pick for each noise that was removed."""
    shot, picks = Shot.of_lines(data, dt, offset, t0), []
    signal = shot.unchanged().reshape(np.shape(data))
    areal = signal.ndim == 3
    # The loudest goes first, because it hides the others.
    for noise in NOISES:
        if not (pick := pick_of(noise, shot)):
            continue
        if noise != GROUND_ROLL:
            result = cadzow_derange(signal, dt, offset, t0=t0, picks=[pick])
        elif areal:
            result = rimssa(signal, dt, offset, t0=t0, picks=[pick], stage="mute")
        else:
            result = ows(signal, dt, offset, t0=t0, picks=[pick])
        if (result != signal).any():
            picks.append(_with_band(pick, signal, result, dt))
            signal, shot = result, Shot.of_lines(result, dt, offset, t0)
    commands = [_command(pick, areal) for pick in picks]
    if random or bursts:
        letters = "CC" if areal else "C"
        signal = rank_reduce(signal, dt, filter=letters, robust=bursts)
        commands.append(f"sfrankreduce filter={letters}" + " robust=y" * bursts)
    log.info("%s", " | ".join(commands) or "nothing to remove")
    return signal, picks


def _command(pick: Pick, areal: bool) -> str:
    velocities = f"vmin={pick.vmin:g} vmax={pick.vmax:g}"
    if pick.noise == GROUND_ROLL:
        return f"{'sfrimssa stage=mute' if areal else 'sfows'} {velocities} tail={pick.tail:g}"
    program = "sfcadzowderange" + " gather=crossspread" * areal
    return f"{program} air={pick.vmax:g}" if pick.noise == AIR_WAVE else f"{program} {velocities}"


def _with_band(pick: Pick, before: np.ndarray, after: np.ndarray, dt: float) -> Pick:
    """Each trace counts by the share of it that was removed, however loud it is."""
    changed = (before != after).any(-1)
    step = 1 + int(changed.sum()) // _MOST_TRACES
    before, after = (traces[changed][::step].astype(float) for traces in (before, after))
    removed = (before - after) / np.linalg.norm(before, axis=1, keepdims=True)
    band = energy_band(power(rfft(removed)).sum(0), _BAND)
    frequencies = np.fft.rfftfreq(removed.shape[1], dt)[band]
    return replace(pick, flo=rounded(frequencies[0]), fhi=rounded(frequencies[-1]))
