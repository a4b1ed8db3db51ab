"""What a user asks of `sfdenoise`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from numpy.typing import ArrayLike

from rsfdenoise.errors import require_choice
from rsfdenoise.gathers.shot import Shot
from rsfdenoise.gathers.window import Window
from rsfdenoise.methods.picks import check_strength
from rsfdenoise.noises.channels import FAULTS
from rsfdenoise.noises.picks import NOISES

# The names by which noises are asked for.
SOUGHT = {
    **{fault: fault for fault in FAULTS},
    **{noise.replace(" ", ""): noise for noise in NOISES},
}
RANDOM = "random"

Strength = float | Mapping[str, float]


@dataclass(frozen=True)
class Recipe:
    """The arguments of `denoise` that are the same for every gather of a line.

    `strengths` holds each noise that is sought, and has no zeros.
    """

    dt: float
    t0: float
    unit: str | None
    strengths: Mapping[str, float]
    bursts: bool
    window: Window

    @classmethod
    def of(
        cls, dt: float, t0: float, unit: str | None, noises: Sequence[str] | None,
        strength: Strength, random: bool, bursts: bool, window: Window,
    ) -> "Recipe":  # fmt: skip
        names = noises.split(",") if isinstance(noises, str) else noises
        names = list(SOUGHT) if names is None else [name.replace(" ", "") for name in names]
        for name in names:
            require_choice("noises", name, [*SOUGHT, "none"])
        given = strength if isinstance(strength, Mapping) else {"all": strength}
        given = {name.replace(" ", ""): value for name, value in given.items()}
        for name, value in given.items():
            require_choice("strength", name, [*SOUGHT, RANDOM, "all"])
            check_strength(value)
        strengths = {SOUGHT[n]: given.get(n, given.get("all", 1.0)) for n in SOUGHT if n in names}
        strengths[RANDOM] = given.get(RANDOM, 1.0) * (random or bursts)
        return cls(dt, t0, unit, {n: s for n, s in strengths.items() if s}, bursts, window)

    def shot(self, data: ArrayLike, offset: ArrayLike) -> Shot:
        return Shot.of(data, self.dt, offset, self.t0, self.unit)
