"""Find the noise of each gather, and remove it.

Spikes, hum and noisy channels go first. Then ground roll, the air wave and ringing refractions are
sought in turn, and each goes to the filter that was made for it, as far as there is evidence of it.
Neighbouring shots share their evidence and velocities. A gather that holds no noise comes back
unchanged. Axis 2 holds one shot's traces, on one receiver line or several; with gather=crossspread,
axes 2 and 3 hold a cross-spread. With tape=, field files are read as sfsegyin reads them.

    sfdenoise tape=raw.sgy result=clean.sgy report=qc.html
    < shots.rsf sfdenoise noise=noise.rsf > signal.rsf
"""

from contextlib import ExitStack
from functools import partial

from rsfdenoise.cli import Files, Parameters, program
from rsfdenoise.cli.account import Account
from rsfdenoise.cli.common import (
    gather_axes,
    keeps_finished,
    loop_for,
    offsets,
    shot_copies,
    split_or_passed,
)
from rsfdenoise.cli.controls import as_line, as_strengths
from rsfdenoise.cli.geometry import length_unit
from rsfdenoise.cli.ignored import lacking, warn_of_ignored
from rsfdenoise.cli.rewritten import tape_input, tape_offsets, write_tape
from rsfdenoise.cli.surveys import Line, denoised
from rsfdenoise.cli.tapes import imported_tape
from rsfdenoise.errors import require
from rsfdenoise.gathers.ignored import ignored_by
from rsfdenoise.gathers.window import Window
from rsfdenoise.survey.chain import denoise
from rsfdenoise.survey.neighbours import check_neighbours
from rsfdenoise.survey.recipe import Recipe

_OF_A_TAPE = "sources receivers relation key key2 key3 geometry format partial align d1 o1 d2 o2"


@program
def main(par: Parameters, rsf: Files) -> None:
    tape = par.string("tape", None)  # a field file, folder or pattern; join several with colons
    result = par.string("result", None)  # with tape=, the SEG-Y file or folder, in place of stdout
    report = par.string("report", None)  # an HTML page on which to flick through the survey
    picks = par.string("picks", None)  # a file for what was found; one that you edited is used
    title = par.string("title", None)  # title of the report; by default the name of the tape
    noises = par.string("noises", None)  # some of spikes,hum,noisy,groundroll,airwave,ringing
    strength = par.string("strength", "1")  # under 1 removes less; by noise, as 2,ringing:0.5
    neighbours = par.int("neighbours", 8)  # shots on either side that share picks; 0 for none
    random = par.bool("random", False)  # also remove random noise, by sfrankreduce
    bursts = par.bool("bursts", False)  # also remove random noise, bursts and bad traces
    top = par.string("top", None)  # touch nothing above this time, or these offset:time pairs
    bottom = par.string("bottom", None)  # nor below this line, as in bottom=0:1.5,2000:3
    clip = par.bool("clip", False)  # clip samples that do not fit the integer format of result=
    par.bool("verb", False)  # print each gather's bad channels, and a pipe that gives its samples
    axes = gather_axes(par)
    require(tape or not result, "result= needs tape=; write RSF as SEG-Y with sfsegyout")
    check_neighbours(neighbours)
    window = Window.of(as_line("top", top), as_line("bottom", bottom))
    idle = lacking(par, tape=_OF_A_TAPE, d2="o2", result="clip", report="title")
    warn_of_ignored(rsf, [*idle, *ignored_by(denoise, {"random": random, "bursts": bursts})])

    with ExitStack() as stack:
        imported = stack.enter_context(imported_tape(par, rsf, tape)) if tape else None
        data = tape_input(par, rsf, imported, axes) if imported else rsf.Input("in")
        signal = None if result else rsf.Output("out")
        noise = rsf.Output("noise")  # what was removed; signal plus noise is the input
        header, known = data.header, tape_offsets(imported, axes) if imported else None
        recipe = Recipe.of(
            header.dt,
            header.t0,
            length_unit(header),
            noises,
            as_strengths(strength),
            random,
            bursts,
            window,
        )
        account = Account(rsf, header, axes, picks, report, result, title or tape or "")
        method, finite = split_or_passed(par, partial(denoised, recipe=recipe, shown=bool(report)))
        places = offsets(par, rsf, data, axes, known)
        line = Line(data, axes, places, account.given, recipe, neighbours, finite)
        loop = loop_for(par, rsf, data, axes, shot_copies(data, axes), 2 * line.reach)
        signals = line.signals(rsf, loop, method, [noise, signal], account, keeps_finished(par))
        if imported and result:
            write_tape(rsf, imported, signals, result, clip)
        else:
            for _ in signals:
                pass
