"""sfdeblend and its firing times, through real pipes."""

from pipes import keys_of, packed, unpacked

import numpy as np
import pytest
from records import DT, NT, continuous_survey
from tapes import tape

import rsfdenoise as rd
from rsfdenoise.operators.blending import Recording


def cut(shape):
    shots, times, recording = continuous_survey(shape)
    return shots, times, Recording(times.ravel() / DT, NT).cut(recording).reshape(shots.shape)


def test_receivers_and_carpets_are_told_apart_by_their_times(either):
    shots, times, traces = cut((10, 12))
    either.put("t.rsf", packed(times))
    assert rd.snr(shots, either.array("sfdeblend times=t.rsf", packed(traces))) > 20
    shots, times, traces = cut((48,))
    for held in (times, [times, times]):
        either.put("t.rsf", packed(held))
        result = either.array("sfdeblend times=t.rsf", packed([traces, -traces]))
        assert rd.snr([shots, -shots], result) > 20


def test_an_uncut_recording_that_starts_late_in_the_day(sh):
    shots, times, recording = continuous_survey((48,))
    stream = packed([recording, 2 * recording], "o1=80000 d1=0.004")
    sh.put("t.rsf", packed(times + 80000, "", "<f8", "native_double"))
    out = sh(f"sfdeblend times=t.rsf n1={NT}", stream)
    assert rd.snr([shots, 2 * shots], unpacked(out)) > 20
    assert float(keys_of(out)["o1"]) == 0
    sh.put("t.rsf", packed(times + 80000))
    assert b"only to 0.0078 s" in sh.run(f"sfdeblend times=t.rsf n1={NT}", stream).stderr


def test_the_times_come_from_the_headers_across_a_new_year(sh):
    shots, times, traces = cut((48,))
    clock = np.datetime64("2024-12-31T23:59:40") + (1e6 * times).round().astype("m8[us]")
    stamps = clock.tolist()
    words = {key: [getattr(s, key) for s in stamps] for key in ("year", "hour", "minute")}
    words |= {"day": [s.timetuple().tm_yday for s in stamps], "sec": [s.second for s in stamps]}
    sh.put("in.sgy", tape(traces, ep=[s.microsecond for s in stamps], **words))
    sh("sfsegyin tape=in.sgy key=none times=t.rsf fraction=ep > in.rsf")
    result = sh.array("sfdeblend times=t.rsf < in.rsf")
    assert rd.snr(shots, result) > 20
    assert b"whole seconds" in sh.run("sfsegyin tape=in.sgy key=none times=t.rsf").stderr
    sh.put("in.sgy", tape(traces))
    assert "no firing times" in sh.refusal("sfsegyin tape=in.sgy times=u.rsf")


@pytest.mark.parametrize(
    ("words", "cause"),
    [("niter=3", "times= is required"), ("times=short.rsf", "is 47; it must be 48")],
)
def test_bad_times_get_one_line(sh, words, cause):
    sh.put("short.rsf", packed(np.arange(47)))
    assert cause in sh.refusal(f"sfdeblend {words}", packed(cut((48,))[2]))
