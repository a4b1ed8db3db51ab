"""What a worker hands to the report for one gather."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from rsfdenoise.gathers.gather import Gather
from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.noises.picks import Pick
from rsfdenoise.plot.report.sheet import Sheet, coarse_gain, smooth_gain
from rsfdenoise.qc.excerpt import Excerpt
from rsfdenoise.qc.loss import Loss
from rsfdenoise.qc.parts import Parts
from rsfdenoise.qc.quality import removed_decibels


@dataclass(frozen=True)
class Outcome:
    """What a filter did to one gather, with the `sheet` that shows it, as JSON.

    `faulty` counts the channels that had a fault, and the `excerpt` goes into the line.
    """

    picks: Sequence[Pick]
    removed: float = 0.0
    lost: float = 0.0
    sheet: str = ""
    faulty: int = 0
    excerpt: Excerpt | None = None

    @classmethod
    def of(
        cls,
        before: np.ndarray,
        after: np.ndarray,
        geometry: Geometry,
        picks: Sequence[Pick],
        channels: Mapping[str, Sequence[int]] | None = None,
        coordinates: np.ndarray | None = None,
    ) -> "Outcome":
        """Of a gather (trace, time) and its signal.

        `channels` lists the traces, from 0, that had each fault. `coordinates` is sx, sy, gx and gy
        as (4, trace), in the unit of the offsets. Midpoints come from them, so no CMP numbers are
        needed. Zeros, or one source position for all gathers, mean the same as None.
        """
        gather = Gather.of(before, 2)
        signal = (after / (gather.scale or 1)).astype(np.float32, copy=False)
        log_gain = coarse_gain(gather, geometry)
        parts = np.array([signal, gather.samples - signal])
        parts *= smooth_gain(log_gain, geometry.nt)
        gained, live = Parts.of(parts, geometry), gather.live
        picture, removed, lost = Sheet.of(gained, log_gain), 0.0, 0.0
        if (before != after).any():
            kept, noise = picture.samples
            removed = removed_decibels(gather.samples, signal)
            # Filled traces were never recorded, so nothing was lost from them.
            lost = Loss.of(kept, noise * live[:, None]).share
        sheet = picture.of_gather()
        faults = {fault: {int(k) + 1 for k in own} for fault, own in (channels or {}).items()}
        sheet["channels"] = [[fault, sorted(own)] for fault, own in faults.items() if own]
        faulty = len(set().union(*faults.values()))
        excerpt = Excerpt.of(gained, live, log_gain, coordinates)
        return cls(picks, removed, lost, json.dumps(sheet, separators=(",", ":")), faulty, excerpt)
