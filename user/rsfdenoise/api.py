"""The public names, which the package offers as its own."""

from rsfdenoise.errors import IgnoredParameterWarning, InputError
from rsfdenoise.methods.cadzow import cadzow_derange
from rsfdenoise.methods.fan import fan_filter
from rsfdenoise.methods.ows import ows
from rsfdenoise.methods.rankreduce import rank_reduce
from rsfdenoise.methods.rimssa import rimssa
from rsfdenoise.methods.seislet import seislet_components, seislet_pocs
from rsfdenoise.methods.velocities import blend, multipick, velocity_slopes, velocity_spectrum
from rsfdenoise.modeling import gather_model
from rsfdenoise.noises.blending.continuous import deblend
from rsfdenoise.noises.picks import Pick
from rsfdenoise.operators.seislet import Seislet
from rsfdenoise.published.rissa.aif import average_frequency
from rsfdenoise.published.rissa.decomposition import rissa
from rsfdenoise.qc.quality import leakage, snr
from rsfdenoise.runtime.parallel import threads
from rsfdenoise.stream.arrays import read_rsf, write_rsf
from rsfdenoise.stream.header import Axis
from rsfdenoise.survey.chain import denoise, denoise_with_picks
from rsfdenoise.survey.line import denoise_line

__all__ = [
    "Axis", "IgnoredParameterWarning", "InputError", "Pick", "Seislet", "average_frequency",
    "blend", "cadzow_derange", "deblend", "denoise", "denoise_line", "denoise_with_picks",
    "fan_filter", "gather_model", "leakage", "multipick", "ows", "rank_reduce", "read_rsf",
    "rimssa", "rissa", "seislet_components", "seislet_pocs", "snr", "threads", "velocity_slopes",
    "velocity_spectrum", "write_rsf",
]  # fmt: skip
