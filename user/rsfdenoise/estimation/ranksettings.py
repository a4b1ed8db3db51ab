"""What is done to each tile."""

from dataclasses import dataclass

from rsfdenoise.estimation.shrinkage import LANCZOS_STEPS
from rsfdenoise.operators.hankel import Layout
from rsfdenoise.operators.lowrank import converged_steps


@dataclass(frozen=True)
class Settings:
    """The arguments of `rank_reduce`, with the matrices' `layout` and the `samples` in a tile."""

    layout: Layout
    samples: int
    dt: float
    band: tuple[float, float]
    rank: int | None
    damp: float | None
    robust: bool
    paper: bool

    @property
    def steps(self) -> int:
        """Of Lanczos iteration. The paper's truncation is carried to convergence."""
        if self.rank is None:
            return LANCZOS_STEPS
        return converged_steps(self.rank) if self.paper else self.rank + LANCZOS_STEPS
