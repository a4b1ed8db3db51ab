"""Split traces into components by recursive and iterative singular spectrum analysis.

The output gains an axis 3 with the components, the weakest band first, and the remainder last.
They add up to the input.
"""

from functools import partial

from rsfdenoise.cli import Files, Parameters, program
from rsfdenoise.cli.common import map_gathers, memory_allows, with_components
from rsfdenoise.errors import require_at_least
from rsfdenoise.published.rissa.decomposition import rissa


@program
def main(par: Parameters, rsf: Files) -> None:
    traces = rsf.Input("in")
    parts = rsf.Output("out")
    ncomp = par.int("ncomp", 7)  # components, not counting the remainder
    nrec = par.int("nrec", 10)  # recursions for each component
    niter = par.int("niter", 20)  # most iterations in a recursion; component k takes k
    require_at_least(1, ncomp=ncomp)
    memory_allows(par, 16 * ncomp * (traces.size // traces.header.count(2)), "one split gather")

    parts.header = with_components(traces.header, ncomp + 1)
    map_gathers(par, rsf, traces, 2, partial(rissa, ncomp=ncomp, nrec=nrec, niter=niter), [parts])
