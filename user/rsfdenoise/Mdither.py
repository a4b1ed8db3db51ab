"""Blend gathers with a second source that fires at random delays.

The input is the first source, which is not delayed. What a delay moves out of the record is lost.

    < first.rsf sfdither other=second.rsf drawn=delays.rsf > blended.rsf
"""

from functools import partial
from itertools import repeat

import numpy as np

from rsfdenoise.cli import Files, Parameters, program
from rsfdenoise.cli.auxiliary import entries, firing_delays
from rsfdenoise.cli.common import map_gathers
from rsfdenoise.cli.ignored import warn_of_ignored
from rsfdenoise.errors import require, require_at_least
from rsfdenoise.methods.velocities import blend
from rsfdenoise.stream.header import Axis


@program
def main(par: Parameters, rsf: Files) -> None:
    first = rsf.Input("in")
    blended = rsf.Output("out")
    other = rsf.Input("other")  # gathers of the further sources; by default a copy of the input
    delay = rsf.Input("delay")  # delays in seconds: trace, source; by default drawn at random
    drawn = rsf.Output("drawn")  # the delays that were used, as delay= takes them
    nsource = par.int("nsource", 2)  # sources, the first included, where delays are drawn
    maxdelay = par.float("maxdelay", 0.5)  # drawn delays lie within this many seconds of zero
    seed = par.int("seed", 2018)  # seed of the drawn delays
    require_at_least(0, seed=seed, maxdelay=maxdelay)
    require(2 <= nsource <= 8, f"nsource={nsource} must be from 2 to 8")

    header, traces = first.header, first.header.axis(2)
    if delay:
        warn_of_ignored(rsf, [("nsource maxdelay seed", "beside delay=")])
        nsource, delays = firing_delays(delay, header)
    else:
        times = np.random.default_rng(seed).uniform(-maxdelay, maxdelay, (nsource, traces.n))
        times[0] = 0
        delays = repeat(times.astype(np.float32))
    if drawn:
        drawn.header = header.with_axes([traces, Axis(nsource, 1, 1, "Source"), *header.axes[2:]])
    if drawn and not delay and not rsf.dry_run:  # whole at once, for the next program in a pipe
        for _ in range(header.count(2)):
            drawn.write(times)
        drawn.finish_early()
        drawn = None
    others = entries(other, header.count(2), (nsource - 1, *header.shape(2)))
    map_gathers(
        par,
        rsf,
        first,
        2,
        partial(_blend, dt=header.dt),
        [blended, drawn],
        others=others,
        delay=delays,
    )


def _blend(
    gather: np.ndarray, dt: float, others: np.ndarray | None, delay: np.ndarray
) -> tuple[np.ndarray, ...]:
    sources = [gather] * len(delay) if others is None else [gather, *others]
    return blend(sources, dt, delay), delay
