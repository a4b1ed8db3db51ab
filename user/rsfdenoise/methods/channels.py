"""Hum, spikes and noisy channels, which mislead every pick and so go first."""

import logging
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from rsfdenoise.gathers.shot import Shot
from rsfdenoise.gathers.spread import Spread
from rsfdenoise.noises.channels.hum import hum
from rsfdenoise.noises.channels.noisy import channel_noise
from rsfdenoise.noises.channels.spikes import spikes
from rsfdenoise.noises.parts import in_parts

log = logging.getLogger(__name__)

# A spike would be smeared by the other two, and hum has a finer remedy than turning it down.
_FILTERS = {"spikes": spikes, "hum": hum, "noisy": channel_noise}
FAULTS = tuple(_FILTERS)

Channels = dict[str, list[int]]  # for each fault that was found, its traces' indices


def mended(shot: Shot, faults: Collection[str], strength: float) -> tuple[np.ndarray, Channels]:
    """The shot without those faults, and where each was. A `strength` under 1 takes that share."""
    channels: Channels = {}

    def noise_of(spread: Spread) -> np.ndarray:
        rest = spread
        for fault in (fault for fault in FAULTS if fault in faults and spread.is_filterable):
            found = in_parts(rest, _FILTERS[fault])
            if found.any():
                channels[fault] = sorted(shot.order[found.any(1)].tolist())
                found *= spread.recorded
                rest = replace(rest, traces=np.subtract(rest.traces, found, out=found))
            del found  # a large shot has no room for two
        return (spread.traces - rest.traces) * np.float32(min(strength, 1))

    signal = shot.less(noise_of) if strength else shot.unchanged()
    if channels:
        log.info("%s", described(channels))
    return signal, channels


def described(channels: Channels) -> str:
    """With the channels counted from 1."""
    return "; ".join(
        f"{fault}: channel{'s' * (len(traces) > 1)} {' '.join(str(n + 1) for n in traces)}"
        for fault, traces in channels.items()
    )
