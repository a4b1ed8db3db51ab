"""Hum, spikes and noisy channels, which mislead every pick and so go first."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rsfdenoise.estimation.band import SeismicBand, has_waves, levelled_by
from rsfdenoise.gathers.shot import Shot
from rsfdenoise.noises.channels.hum import hum
from rsfdenoise.noises.channels.noisy import channel_noise
from rsfdenoise.noises.channels.spikes import spikes
from rsfdenoise.noises.parts import in_parts

log = logging.getLogger(__name__)

# A spike would be smeared by the other two, and hum has a finer remedy than turning it down.
_FILTERS = {"spikes": spikes, "hum": hum, "noisy": channel_noise}
FAULTS = tuple(_FILTERS)
_LISTED_WEAK = 0.5  # of a sound channel's amplitude

Channels = dict[str, list[int]]  # for each fault that was found, its traces' indices


class Faults(NamedTuple):
    """The faulty `channels` of a shot, and their `noise` on its spread."""

    channels: Channels
    noise: np.ndarray


def find(shot: Shot, strengths: Mapping[str, float]) -> Faults:
    """The faults that have a strength. One under 1 is the share that is to be removed.

    Dead, weak and reversed channels are only listed.
    """
    live = np.flatnonzero(shot.gather.live)
    if not shot.is_filterable:
        return Faults({}, np.zeros(0))
    spread, gains = shot.spread, np.ones((len(live), 1), np.float32)
    if has_waves(shot):
        gains = shot.measured(SeismicBand.of).gains
    rest = levelled = levelled_by(gains, spread)
    faulty = {}
    for fault in (fault for fault in FAULTS if strengths.get(fault)):
        found = in_parts(rest, _FILTERS[fault])
        faulty[fault] = shot.order[found.any(1)]
        if faulty[fault].size:
            found *= spread.recorded * np.float32(min(strengths[fault], 1))
            rest = replace(rest, traces=np.subtract(rest.traces, found, out=found))
        del found  # a large shot has no room for two
    # Traces past the last live one pad a gather of low fold.
    faulty["dead"] = np.setdiff1d(np.arange(live[-1]), live)
    faulty["weak"] = shot.order[np.abs(gains[:, 0]) < _LISTED_WEAK]
    faulty["reversed"] = shot.order[gains[:, 0] < 0]
    channels = {fault: sorted(traces.tolist()) for fault, traces in faulty.items() if traces.size}
    if channels:
        log.info("%s", described(channels))
    return Faults(
        channels, np.zeros(0) if rest is levelled else (levelled.traces - rest.traces) * gains
    )


def remove(shot: Shot, faults: Faults) -> Shot:
    """The shot without the faults' noise."""
    return shot - faults.noise


def described(channels: Channels) -> str:
    """With the channels counted from 1."""
    return "; ".join(
        f"{fault}: channel{'s' * (len(traces) > 1)} {' '.join(str(n + 1) for n in traces)}"
        for fault, traces in channels.items()
    )
