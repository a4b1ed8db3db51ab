"""Parameters, manuals, auxiliary files and the loop over gathers."""

from rsfdenoise.cli.files import Files
from rsfdenoise.cli.parameters import Parameters
from rsfdenoise.cli.program import program

__all__ = ["Files", "Parameters", "program"]
