"""Average instantaneous frequency, in hertz.

It comes from the first reflection coefficient of Burg in a window that slides down each trace.
"""

from functools import partial

from rsfdenoise.cli import Files, Parameters, program
from rsfdenoise.cli.common import map_gathers
from rsfdenoise.published.rissa.aif import average_frequency


@program
def main(par: Parameters, rsf: Files) -> None:
    traces = rsf.Input("in")
    frequency = rsf.Output("out")
    window = par.float("window", 0.1)  # length of the window in seconds

    measure = partial(average_frequency, dt=traces.header.dt, window=window)
    map_gathers(par, rsf, traces, 2, measure, [frequency])
