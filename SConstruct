"""scons [programs | book | test | install]; see `scons -h`."""

import os
import sys

from SCons.Script import Dir, Environment, Help, SConscript

sys.path.insert(0, Dir("user").abspath)

Help("""
scons            launchers of the sf programs in build/bin
scons book       every figure of the book (small=y for a quick version, lock=y to lock it)
scons test       ruff, mypy and pytest
scons install    the programs and their manuals, into the Madagascar at $RSFROOT (or RSFROOT=...)
""")

SConscript("SConscript", exports={"env": Environment(tools=[], ENV=dict(os.environ))})
