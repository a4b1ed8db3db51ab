"""A whole line, in which each gather's picks are pooled with its neighbours'."""

from collections.abc import Callable, Sequence
from functools import partial
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rsfdenoise.errors import require
from rsfdenoise.gathers.gather import real_array, shaped, times_in_seconds
from rsfdenoise.gathers.ignored import Ignored, warns_of_ignored
from rsfdenoise.gathers.window import Window
from rsfdenoise.noises.channels import Channels
from rsfdenoise.noises.picks import NOISES, Pick
from rsfdenoise.runtime import parallel
from rsfdenoise.runtime.staged import Staged, Task, in_stages, performed
from rsfdenoise.survey.chain import cleaned, ignored_in_chain
from rsfdenoise.survey.neighbours import NEIGHBOURS, Member, check_neighbours, with_neighbours
from rsfdenoise.survey.pooling import pooled
from rsfdenoise.survey.recipe import Recipe, Strength
from rsfdenoise.survey.scouting import Findings, scouted

Picks = Sequence[Pick] | None


class DenoisedLine(NamedTuple):
    """The `signal`, and for each gather its `picks` and the `channels` that had each fault."""

    signal: np.ndarray
    picks: list[list[Pick]]
    channels: list[Channels]


def _ignored(given: SimpleNamespace) -> Ignored:
    yield from ignored_in_chain(given)
    if not given.neighbours:
        yield "position", "with neighbours=0"


@warns_of_ignored(_ignored)
@times_in_seconds
def denoise_line(
    data: ArrayLike,
    dt: float,
    offset: ArrayLike,
    *,
    position: ArrayLike | None = None,
    neighbours: int = NEIGHBOURS,
    picks: Sequence[Picks] | None = None,
    noises: Sequence[str] | None = None,
    strength: Strength = 1.0,
    random: bool = False,
    bursts: bool = False,
    unit: str | None = None,
    t0: float = 0.0,
    top: ArrayLike | None = None,
    bottom: ArrayLike | None = None,
) -> DenoisedLine:
    """Denoise the shots of a line, and treat neighbouring shots alike, as `sfdenoise` does.

    Args:
        data: (shot, trace, time), in order along the line.
        dt: Sample interval in seconds.
        offset: Signed offsets, (trace) for all shots or (shot, trace).
        position: Where each shot was, as (shot) along the line or (shot, 2), in the offsets' unit.
            Shots that are further apart than the longest offset are then no neighbours.
        neighbours: How many shots on either side share their evidence and velocities.
        picks: For each shot, the picks that are to be used, or None to have them made.
        noises: Those to seek, of "spikes", "hum", "noisy", "groundroll", "airwave" and "ringing";
            by default all.
        strength: Less than 1 removes less, and more than 1 asks for less evidence.
            A dictionary gives each noise its own, as {"groundroll": 2, "all": 0.5}.
        random: Then remove random noise too, by `rank_reduce`.
        bursts: Then remove random noise, bursts and bad traces too.
        unit: The offsets' unit, such as "m" or "ft", which fixes the speed of sound.
        t0: Time of the first sample in seconds.
        top: The line above which nothing is touched: one time in seconds, or (offset, time) pairs.
        bottom: The line below which nothing is touched, in the same form.

    Returns:
        A named tuple. `signal` is float32, in the shape and unit of `data`. `picks` has a list of
        `Pick` for each shot. `channels` has a dictionary for each, from a fault's name to the
        indices of the traces that had it. Besides the faults that are removed, it lists "dead",
        "weak" and "reversed" channels.

    Examples:
        >>> import rsfdenoise as rd
        >>> model, dt, (offset,) = rd.gather_model("groundroll", sizes=(400, 60), dt=0.004)
        >>> other = rd.gather_model("groundroll", sizes=(400, 60), dt=0.004, seed=2)[0]
        >>> line = rd.denoise_line([model.data, other.data], dt, offset)
        >>> [picks[0].noise for picks in line.picks]
        ['ground roll', 'ground roll']
        >>> rd.snr(other.signal, line.signal[1]) - rd.snr(other.signal, other.data) > 20
        True
    """
    shots = real_array("data", data)
    recipe = Recipe.of(dt, t0, unit, noises, strength, random, bursts, Window.of(top, bottom))
    require(
        shots.ndim == 3 and shots.size, f"data of shape {shots.shape} is no (shot, trace, time)"
    )
    check_neighbours(neighbours)
    count, offsets = len(shots), real_array("offset", offset)
    offsets = np.tile(offsets, (count, 1)) if offsets.ndim == 1 else offsets
    offsets = shaped("offset", offsets, shots.shape[:2])
    given = [None] * count if picks is None else picks
    require(len(given) == count, f"picks has {len(given)} entries; the data have {count} shots")
    members = map(Member, range(1, count + 1), shots, offsets, _positions(position, count))
    jobs = (
        staged(group, own, recipe, partial(_task, group[0], recipe))
        for group, own in zip(with_neighbours(members, neighbours), given, strict=True)
    )
    pool = partial(parallel.spread, performed, count=count)
    with parallel.threads(None):  # BLAS is set here, or it rounds differently among the workers
        signals, found, channels = zip(*in_stages(pool, jobs, 2 * neighbours), strict=True)
    return DenoisedLine(np.array(signals), list(found), list(channels))


def staged(
    group: Sequence[Member], given: Picks, recipe: Recipe, task: Callable[[Picks], Task]
) -> Staged:
    """The job for the first of a group: the group is scouted, and `task` gets the pooled picks.

    Picks that are `given` need no scouting, and a gather that is alone makes its own.
    """
    if given is not None:
        weighed = [pick.times(recipe.strengths.get(pick.noise, 0)) for pick in given]
        return Staged({}, lambda _: task(weighed))
    if len(group) == 1 or not recipe.strengths.keys() & NOISES:
        return Staged({}, lambda _: task(None))

    def decided(findings: list[Findings | None]) -> Task:
        own, others = findings[0], [found for found in findings[1:] if found is not None]
        return task(None if own is None else pooled(own, others, recipe.strengths))

    return Staged({x.number: partial(scouted, x.data, x.offset, recipe) for x in group}, decided)


def _task(member: Member, recipe: Recipe, picks: Picks) -> Task:
    return partial(cleaned, member.data, member.offset, recipe, picks)


def _positions(position: ArrayLike | None, count: int) -> list[tuple[float, float] | None]:
    if position is None:
        return [None] * count
    places = real_array("position", position)
    places = np.stack([places, 0 * places], 1) if places.ndim == 1 else places
    return [(x, y) for x, y in shaped("position", places, (count, 2)).tolist()]
