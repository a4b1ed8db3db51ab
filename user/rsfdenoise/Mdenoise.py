"""Find the coherent noise of each gather, and remove it.

Ground roll, the air wave and ringing refractions are sought in turn, and each that is found goes to
the filter that was made for it. A gather that holds none comes back unchanged. Axis 2 holds one
shot's traces, on one receiver line or several; with gather=crossspread, axes 2 and 3 hold a
cross-spread. With tape=, a field file is read as sfsegyin reads it.

    sfdenoise tape=raw.sgy result=clean.sgy report=qc.html
    < shots.rsf sfdenoise noise=noise.rsf > signal.rsf
"""

from contextlib import ExitStack
from functools import partial

from rsfdenoise.cli import Files, Parameters, program
from rsfdenoise.cli.common import filtered_gathers, gather_axes, offsets
from rsfdenoise.cli.rewritten import tape_input, tape_offsets, write_tape
from rsfdenoise.cli.surveys import Account, denoised
from rsfdenoise.cli.tapes import imported_tape
from rsfdenoise.errors import require


@program
def main(par: Parameters, rsf: Files) -> None:
    tape = par.string("tape", None)  # a field file to read, or several joined by colons
    result = par.string("result", None)  # with tape=, the SEG-Y file to write in place of stdout
    report = par.string("report", None)  # an HTML page on which to flick through the survey
    picks = par.string("picks", None)  # a file for what was found, one line for each gather
    title = par.string("title", None)  # title of the report; by default the name of the tape
    random = par.bool("random", False)  # also remove random noise, by sfrankreduce
    bursts = par.bool("bursts", False)  # also remove random noise, bursts and bad traces
    clip = par.bool("clip", False)  # clip samples that do not fit the integer format of result=
    par.bool("verb", False)  # print the plain pipe that gives each gather the same samples
    axes = gather_axes(par)
    require(tape or not result, "result= needs tape=; write RSF as SEG-Y with sfsegyout")

    with ExitStack() as stack:
        imported = stack.enter_context(imported_tape(par, rsf, tape)) if tape else None
        data = tape_input(par, rsf, imported, axes) if imported else rsf.Input("in")
        signal = None if result else rsf.Output("out")
        noise = rsf.Output("noise")  # what was removed; signal plus noise is the input
        header, known = data.header, tape_offsets(imported, axes) if imported else None
        account = Account(rsf, header, axes, picks, report, title or tape or "")
        method = partial(
            denoised, dt=header.dt, t0=header.t0, random=random, bursts=bursts, shown=bool(report)
        )
        results = filtered_gathers(
            par, rsf, data, axes, method, [noise, signal],
            resumable=not (picks or report or result), offset=offsets(par, rsf, data, axes, known),
        )  # fmt: skip
        if imported and result:
            write_tape(rsf, imported, account.signals(results), result, clip)
        else:
            for _ in account.signals(results):
                pass
