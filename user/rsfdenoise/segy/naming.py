"""The names by which a crew knows its gathers."""

import os

import numpy as np

from rsfdenoise.segy.survey import Survey
from rsfdenoise.stream.labels import GatherLabel

_KINDS = {"fldr": "record", "ep": "source point", "cdp": "CMP", "iline": "inline", "13": "channel"}


def labels_of(survey: Survey) -> list[GatherLabel]:
    """By its file where each has its own, else by the word that tells gathers apart."""
    tape, key = survey.tape, survey.sorting.key.split(":")[0]
    traces = survey.table.reshape(len(survey.table), -1).max(1)
    files = tape.word("file")[traces]
    sensors = tape.sensors[traces]
    if survey.sorting.key == "none" and not survey.sorting.sensors:
        sensors = 0 * sensors
    if len(tape.reels) > 1 and len(set(zip(files, sensors, strict=True))) == len(traces):
        names = [os.path.basename(tape.reels[file].name) for file in files]
    else:
        key = "fldr" if key == "none" else key
        values = tape.word(key)[traces] if key in _KINDS else np.zeros(len(traces))
        names = [
            f"{_KINDS[key]} {value}" if value else f"gather {number}"
            for number, value in enumerate(values, 1)
        ]
    return [
        GatherLabel(name + f", trid {sensor}" * bool(sensor), int(sensor))
        for name, sensor in zip(names, sensors, strict=True)
    ]
