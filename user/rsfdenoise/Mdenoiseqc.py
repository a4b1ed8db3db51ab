"""Check the result of a filter on one page.

The input is the data before filtering. The page, on stdout, shows input, signal and noise at one
gain and clip, their spectra, and a map of the reflections that were lost to the noise. Of many
gathers it shows the one that lost most; the table, on stderr or in report=, ranks them all.
With format=html the page is the report of sfdenoise, on which to flick through the gathers.

    < shot.rsf sfdenoiseqc signal=signal.rsf > qc.png
"""

import math
import sys

from rsfdenoise.cli import Files, Parameters, program
from rsfdenoise.cli.auxiliary import entries
from rsfdenoise.cli.common import WORKING_COPIES, memory_allows, offsets
from rsfdenoise.cli.geometry import gather_labels, known_positions
from rsfdenoise.cli.ignored import warn_of_ignored
from rsfdenoise.cli.panels import panel_of
from rsfdenoise.cli.picks import read_picks
from rsfdenoise.errors import InputError, require, require_choice
from rsfdenoise.gathers.gather import Gather
from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.plot.drawing import rendered
from rsfdenoise.plot.figures import Style, quality_page
from rsfdenoise.plot.report import Outcome, Report
from rsfdenoise.qc.quality import display_gain, leakage, snr


@program
def main(par: Parameters, rsf: Files) -> None:
    data = rsf.Input("in")
    signal = rsf.Input("signal")  # the output of the filter; required
    truth = rsf.Input("truth")  # the true signal, where it is known: adds signal-to-noise ratios
    picks = rsf.Input("picks")  # what sfdenoise picked, to be drawn with format=html
    report = par.string("report", None)  # text file for the table, in place of stderr
    gather = par.int("gather", None)  # gather to draw, from 1; default the one that lost most
    title = par.string("title", "")  # title of the page
    pclip = par.float("pclip", 98)  # percentile of the input at which all panels are clipped
    gained = par.bool("gain", True)  # level the reflections, by one gain for all panels
    form = par.string("format", "png")  # [png,pdf,svg,html] kind of page
    require_choice("format", form, ["png", "pdf", "svg", "html"])
    if signal is None:
        raise InputError("signal= is required: the output of the filter that is to be checked")
    header, shape, count = data.header, data.header.shape(2), data.header.count(2)
    require(signal.header.sizes == header.sizes, f"{signal.name} differs in size from the input")
    require(gather is None or 1 <= gather <= count, f"gather={gather} must be from 1 to {count}")
    require(header.dt and shape[1] > 1, "traces of one sample have no spectra")
    memory_allows(par, 4 * WORKING_COPIES * math.prod(shape), "one gather")
    if form == "html":
        warn_of_ignored(rsf, [("pclip gain", "with format=html")])
    else:
        warn_of_ignored(rsf, [("picks offset half", "without format=html")])

    survey = Report(title, count, (shape[0], shape[1]), gather) if form == "html" else None
    places = offsets(par, rsf, data, 2, (found.offset for found in known_positions(header)))
    picked = read_picks(picks, count)
    labels, positions = gather_labels(header, 2), known_positions(header)
    rows, worst = [], -1.0
    for number, known in zip(range(1, count + 1), entries(truth, count, shape), strict=False):
        before, after = data.read(shape), signal.read(shape)
        found = leakage(before, after)
        if survey:
            geometry = Geometry(next(places), shape[1], header.dt, header.t0)
            label, found_there, place = next(labels), next(picked), next(positions)
            outcome = Outcome.of(
                before, after, geometry, found_there or [], None, place.coordinates
            )
            survey.add(outcome, label.name, label.sensor)
        row = f"{number:6}{found.index:9.3f}{found.removed:12.1f}"
        if known is not None:
            row += f"{snr(known, before):8.1f}{snr(known, after):9.1f}"
        rows.append((found.lost, f"{row}{found.lost:7.2f}"))
        if number == gather or (gather is None and found.lost > worst):
            worst, shown = found.lost, (number, before, after, found.lost_near)
    lines = ["gather  leakage  removed dB" + ("  SNR in  SNR out" if truth else "") + "   lost"]
    lines += [row for _, row in sorted(rows, key=lambda pair: -pair[0])]

    if survey:
        page = survey.html()
    else:
        number, before, after, lost = shown
        gain = display_gain(Gather.of(before)) if gained else 1
        style = Style(title=f"{title}  Gather {number} of {count}".strip(), pclip=pclip)
        panels = panel_of(header, before * gain), panel_of(header, after * gain)
        page = rendered(quality_page(*panels, lost, lines[:11], style), form)
    table = "".join(line + "\n" for line in lines)
    if report:
        rsf.draft(report).write(table.encode())
    rsf.draft(None).write(page)
    if not report:
        sys.stderr.write(table)
