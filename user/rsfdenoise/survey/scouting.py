"""A first look at a gather: each noise's likeliest place, and the evidence for it."""

import math

import numpy as np

from rsfdenoise.errors import InputError
from rsfdenoise.estimation.band import has_waves
from rsfdenoise.gathers.shot import Shot
from rsfdenoise.gathers.spread import Spread
from rsfdenoise.noises import channels
from rsfdenoise.noises.finding import Finding
from rsfdenoise.noises.picks import AIR_WAVE
from rsfdenoise.runtime import parallel
from rsfdenoise.survey.order import in_order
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
            few = channels.remove(few, channels.find(few, recipe.strengths))
            return _findings(few, recipe) if has_waves(few) else None
    except (InputError, ArithmeticError, np.linalg.LinAlgError):
        return None  # its own filter will name the fault


def _nearest_line(spread: Spread) -> np.ndarray:
    distance = spread.geometry.distance
    line = min(spread.lines, key=lambda line: distance[line.traces].min())
    return line.traces[:: math.ceil(len(line.traces) / _MOST_TRACES)]


def _findings(shot: Shot, recipe: Recipe) -> Findings:
    findings, noises = {}, in_order(shot, recipe.strengths)
    for noise in noises:
        if finding := shot.measured(noise.finding_of):
            findings[noise.NAME] = finding
        if noise is not noises[-1] and noise.NAME != AIR_WAVE and (pick := noise.find(shot)):
            shot = noise.remove(shot, pick)  # it would hide the others
    return findings
