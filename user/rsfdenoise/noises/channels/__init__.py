"""Hum, spikes and noisy channels, which mislead every pick and so go first."""

import logging
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rsfdenoise.gathers.shot import Shot
from rsfdenoise.noises.channels.hum import hum
from rsfdenoise.noises.channels.noisy import channel_noise
from rsfdenoise.noises.channels.spikes import spikes
from rsfdenoise.noises.parts import in_parts

log = logging.getLogger(__name__)

# A spike would be smeared by the other two, and hum has a finer remedy than turning it down.
_FILTERS = {"spikes": spikes, "hum": hum, "noisy": channel_noise}
FAULTS = tuple(_FILTERS)

Channels = dict[str, list[int]]  # for each fault that was found, its traces' indices


class Faults(NamedTuple):
    """The faulty `channels` of a shot, and their `noise` on its spread."""

    channels: Channels
    noise: np.ndarray


def find(shot: Shot, sought: Collection[str]) -> Faults:
    """Those of the `sought` faults that the shot has."""
    channels: Channels = {}
    if not shot.is_filterable:
        return Faults(channels, np.zeros(0))
    rest = spread = shot.spread
    for fault in (fault for fault in FAULTS if fault in sought):
        found = in_parts(rest, _FILTERS[fault])
        if found.any():
            channels[fault] = sorted(shot.order[found.any(1)].tolist())
            found *= spread.recorded
            rest = replace(rest, traces=np.subtract(rest.traces, found, out=found))
        del found  # a large shot has no room for two
    if channels:
        log.info("%s", described(channels))
    return Faults(channels, spread.traces - rest.traces)


def remove(shot: Shot, faults: Faults, strength: float) -> Shot:
    """The shot without the faults. A `strength` under 1 takes that share."""
    return shot - faults.noise * np.float32(min(strength, 1)) if faults.channels else shot


def described(channels: Channels) -> str:
    """With the channels counted from 1."""
    return "; ".join(
        f"{fault}: channel{'s' * (len(traces) > 1)} {' '.join(str(n + 1) for n in traces)}"
        for fault, traces in channels.items()
    )
