"""The programs that an RSF header names, and what each is known to do to the order of traces."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from rsfdenoise.stream import words
from rsfdenoise.stream.header import Header

EDIT = "an edit of the header"


def _programs(names: str) -> frozenset[str]:
    return frozenset(f"sf{name}" for name in names.split())


OURS = _programs("""
    aif cadzowderange deblend denoise denoiseqc dither fanfilter gathermodel gatherplot multipick
    ows rankreduce rimssa rissa segyin segyout seisletpocs velslope
""")
# Each output trace is made from the input trace in its place, and at most from its neighbours.
IN_PLACE = OURS | _programs("""
    abalance add agc bandpass bilat2 boxsmooth causint clip clip2 cmplx costaper
    cp csmooth cut datstretch dd deriv despike despike2 despike3 dipfilter div divn dsmooth dwt
    envelope erf expl1 expl2 fft1 fxdecon fxspfdenoise2 gaussmooth halfint headercut helicon igrad
    imag impl1 impl2 impl3 inmo inmo3 iwarp kolmog lapfill lmostretch logstretch logwarp lpf mask
    math mean mf miss2 miss3 mul mutter mv nconv nmo nmo3 nmostretch nmov noise nsmooth
    nsmooth1 ortho phaserot planemis2 planemis3 pnmo pow pwd pwdsmooth pwdsmooth2 pwsmooth
    pwsmooth2 pwsmooth3 real remap1 reshape ricker1 ricker2 rtoc scale scalestretch shapeagc
    sharpen sinc smooth smoothder spline stretch swtdenoise t2stretch t2warp tclip threshold
    threshold1 thr tpow trapez tvmf warp1
""")
JOINERS = _programs("cat merge rcat interleave")
# These leave axis 2 as it was, whichever traces they put on it.
SORTERS = _programs("headersort headerwindow")
SHUFFLERS = SORTERS | _programs("rotate shift shuffle shuffle2 shuffle3 kdsort sort")

_HEADING = re.compile(r"[^\t]*\t([^\t]+)\t[^\t]*:\t[^\t]*@[^\t]*\t[^\t]*")
_AXIS_KEY = re.compile(r"[nod]\d")


@dataclass(frozen=True)
class Step:
    """One program, or an `EDIT`, and the `keys` that it set."""

    program: str
    keys: dict[str, str] = field(default_factory=dict)


def steps(header: Header) -> Iterator[Step]:
    """A program indents its keys and sets each once, so any others are a later edit."""
    step = Step(EDIT)
    for line in words.lines(header.text):
        if heading := _HEADING.fullmatch(line):
            # Where rsf.api writes for one of our programs, it signs a second time.
            if not (heading[1] == "python" and step.program in OURS):
                yield step
                step = Step(heading[1])
        elif "=" in line and (keys := dict(words.pairs(line))):
            again = any(_AXIS_KEY.fullmatch(key) and key in step.keys for key in keys)
            if again or (step.program != EDIT and not line.startswith("\t")):
                yield step
                step = Step(EDIT)
            step.keys.update(keys)
    yield step


def is_chunk(header: Header) -> bool:
    """Whether this is one of the parts into which sfomp or sfmpi has cut an input."""
    if "sfomp" not in header.text and "sfmpi" not in header.text:
        return False
    *_, last = steps(header)
    return last.program in ("sfomp", "sfmpi") and any(map(_AXIS_KEY.fullmatch, last.keys))
