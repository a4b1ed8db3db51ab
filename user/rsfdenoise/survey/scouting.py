"""A first look at a gather: each noise's likeliest place, and the evidence for it."""

import math

import numpy as np

from rsfdenoise.errors import InputError
from rsfdenoise.estimation.flattened import Reflectors
from rsfdenoise.gathers.spread import Spread
from rsfdenoise.noises import channels
from rsfdenoise.noises.airwave.detection import find_air_wave
from rsfdenoise.noises.finding import Finding
from rsfdenoise.noises.groundroll.cone import find_cone
from rsfdenoise.noises.groundroll.scattered import Assessment
from rsfdenoise.noises.picks import AIR_WAVE, GROUND_ROLL, RINGING
from rsfdenoise.noises.ringing.detection import find_ringing
from rsfdenoise.runtime import parallel
from rsfdenoise.survey.recipe import Recipe

_MOST_TRACES = 96  # enough to judge a shot by; more would only cost time

Findings = dict[str, Finding]


def scouted(data: np.ndarray, offset: np.ndarray, recipe: Recipe) -> Findings | None:
    """None for a gather that is dead or faulty, which its neighbours then leave out."""
    try:
        shot = recipe.shot(data, offset)
        if not shot.is_filterable:
            return None
        with parallel.threads(None):
            few = shot.select(shot.order[_nearest_line(shot.spread)])
            few = channels.remove(few, channels.find(few, recipe.noises), 1.0)
            return _findings(few.spread, recipe) if few.is_filterable else None
    except (InputError, ArithmeticError, np.linalg.LinAlgError):
        return None  # its own filter will name the fault


def _nearest_line(spread: Spread) -> np.ndarray:
    distance = spread.geometry.distance
    line = min(spread.lines, key=lambda line: distance[line.traces].min())
    return line.traces[:: math.ceil(len(line.traces) / _MOST_TRACES)]


def _findings(spread: Spread, recipe: Recipe) -> Findings:
    findings = {}
    if GROUND_ROLL in recipe.noises and (sector := find_cone(spread)):
        assessed = Assessment.of(spread, sector, Reflectors())
        findings[GROUND_ROLL] = Finding(sector, assessed.evidence)
        if recipe.noises & {AIR_WAVE, RINGING}:  # it would hide them
            spread = spread.with_samples(spread.traces - assessed.noise(1.0))
    for noise, search in ((AIR_WAVE, find_air_wave), (RINGING, find_ringing)):
        if noise in recipe.noises and (finding := search(spread)):
            findings[noise] = finding
    return findings
