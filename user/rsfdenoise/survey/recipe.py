"""What a user asks of `sfdenoise`."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rsfdenoise.errors import require_choice
from rsfdenoise.gathers.shot import Shot
from rsfdenoise.methods.picks import check_strength
from rsfdenoise.noises import airwave, groundroll, ringing
from rsfdenoise.noises.channels import FAULTS
from rsfdenoise.noises.picks import NOISES, CoherentNoise

# The loudest goes first, because it hides the others.
_IN_ORDER: tuple[CoherentNoise, ...] = (groundroll, airwave, ringing)

# The names by which noises are asked for.
SOUGHT = {
    **{fault: fault for fault in FAULTS},
    **{noise.replace(" ", ""): noise for noise in NOISES},
}


@dataclass(frozen=True)
class Recipe:
    """The arguments of `denoise` that are the same for every gather of a line."""

    dt: float
    t0: float
    unit: str | None
    noises: frozenset[str]
    strength: float
    random: bool
    bursts: bool

    @classmethod
    def of(
        cls, dt: float, t0: float, unit: str | None, noises: Sequence[str] | None,
        strength: float, random: bool, bursts: bool,
    ) -> "Recipe":  # fmt: skip
        check_strength(strength)
        names = noises.split(",") if isinstance(noises, str) else noises
        names = list(SOUGHT) if names is None else [name.replace(" ", "") for name in names]
        for name in names:
            require_choice("noises", name, [*SOUGHT, "none"])
        sought = frozenset(SOUGHT[name] for name in names if name in SOUGHT)
        return cls(dt, t0, unit, sought, strength, random, bursts)

    @property
    def coherent_noises(self) -> list[CoherentNoise]:
        return [noise for noise in _IN_ORDER if noise.NAME in self.noises]

    def shot(self, data: ArrayLike, offset: ArrayLike | np.ndarray) -> Shot:
        return Shot.of(data, self.dt, offset, self.t0, self.unit)
