"""Put filtered samples back under the original SEG-Y or SU headers.

The output, on stdout or in tape=, is the template with only its samples changed: same headers,
same order, same format. The input must have the shape that sfsegyin gave it.

    < signal.rsf sfsegyout template=shots.sgy > filtered.sgy
"""

import math
import shutil
import tempfile

import numpy as np

from rsfdenoise.cli import Files, Parameters, program
from rsfdenoise.errors import require
from rsfdenoise.segy import tape
from rsfdenoise.segy.sorting import Sorting
from rsfdenoise.stream.reader import identity


@program
def main(par: Parameters, rsf: Files) -> None:
    data = rsf.Input("in")
    template = par.string("template")  # the file that sfsegyin read; it is never changed
    path = par.string("tape", None)  # the file to write, in place of stdout
    clip = par.bool("clip", False)  # clip samples that do not fit an integer format

    keys = data.header.keys
    with tape.opened(template, keys.get("segy_partial") == "y") as source:
        rsf.protect(identity(template))
        order = Sorting.chosen(
            source, keys.get("segy_key"), keys.get("segy_key2"), keys.get("segy_key3")
        )
        table = order.table(source)
        sizes = [source.nt, *table.shape[::-1]]
        require(
            [n for n in data.header.sizes if n > 1] == [n for n in sizes if n > 1],
            f"the input is {' x '.join(map(str, data.header.sizes))}, but the template sorted by "
            f"{order} is {' x '.join(map(str, sizes))}",
        )
        output = rsf.draft(path)
        # segyio writes in place, which stdout does not allow: then a scratch file stands between.
        with tempfile.NamedTemporaryFile() as scratch:
            copy = str(output.temporary or scratch.name)
            shutil.copyfile(source.path, copy)
            with tape.opened(copy, mode="r+") as target:
                for part in np.array_split(table.ravel(), math.ceil(table.size / tape.BATCH)):
                    target.write(part, data.read((part.size, source.nt)), clip)
            while block := scratch.read(2**20):
                output.write(block)
