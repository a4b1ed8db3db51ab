"""The pipe of single programs that gives a gather the samples that `sfdenoise` gave it."""

from collections.abc import Sequence

from rsfdenoise.noises.channels import FAULTS, Channels
from rsfdenoise.noises.picks import AIR_WAVE, GROUND_ROLL, Pick
from rsfdenoise.survey.recipe import RANDOM, Recipe


def pipe_of(recipe: Recipe, faulty: Channels, picks: Sequence[Pick], areal: bool) -> str:
    """The commands for what was removed; empty if nothing was. `areal` marks a cross-spread."""
    gather, commands = " gather=crossspread" * areal, []
    if faults := [fault for fault in FAULTS if fault in faulty]:
        commands.append(f"sfdenoise noises={','.join(faults)}{gather}{_shares(recipe, faults)}")
    commands += [_filter(pick, gather) for pick in picks]
    if RANDOM in recipe.strengths:
        share = _shares(recipe, [RANDOM])
        if share or faulty.keys() & {"weak", "reversed"}:
            commands.append(
                f"sfdenoise noises=none {'bursts' if recipe.bursts else RANDOM}=y{gather}{share}"
            )
        else:
            commands.append(f"sfrankreduce filter=C{'C' * areal}{' robust=y' * recipe.bursts}")
    return " | ".join(commands)


def _shares(recipe: Recipe, names: Sequence[str]) -> str:
    shares = [f"{name}:{recipe.strengths[name]:g}" for name in names if recipe.strengths[name] < 1]
    return f" strength={','.join(shares)}" * bool(shares)


def _filter(pick: Pick, gather: str) -> str:
    strength = f" strength={pick.strength:g}" * (pick.strength != 1)
    if pick.noise == AIR_WAVE:
        return f"sfcadzowderange{gather} air={pick.vmax:g}{strength}"
    words = f"vmin={pick.vmin:g} vmax={pick.vmax:g}{strength}"
    if pick.noise == GROUND_ROLL:
        return f"{'sfrimssa stage=mute' if gather else 'sfows'} {words} tail={pick.tail:g}"
    return f"sfcadzowderange{gather} {words} breaks=y"
