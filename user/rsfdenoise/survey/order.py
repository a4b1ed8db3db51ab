"""The order in which the coherent noises are removed."""

from collections.abc import Collection

from rsfdenoise.gathers.shot import Shot
from rsfdenoise.noises import airwave, groundroll, ringing
from rsfdenoise.noises.picks import CoherentNoise


def in_order(shot: Shot, sought: Collection[str]) -> list[CoherentNoise]:
    """Those that are `sought`, loudest first, since that one hides and misleads the others."""
    noises: list[CoherentNoise] = [groundroll, airwave, ringing]
    if {groundroll.NAME, ringing.NAME} <= {*sought} and ringing.is_plain(shot):
        noises = [ringing, groundroll, airwave]
    return [noise for noise in noises if noise.NAME in sought]
