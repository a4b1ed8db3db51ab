"""RSF files, parameters, self-documentation and the loop over gathers."""

from rsfdenoise.stream.files import Files
from rsfdenoise.stream.header import Axis, Header
from rsfdenoise.stream.parameters import Parameters
from rsfdenoise.stream.program import program

__all__ = ["Axis", "Files", "Header", "Parameters", "program"]
