"""A few numbers that stand for a flow's results, so that `scons test` can tell a changed one.

Pictures differ from one Matplotlib to the next, and samples from one processor to the next. So the
lock holds figures of merit, and a sketch of each file that is drawn, and both have a tolerance.
"""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from rsfdenoise.errors import InputError
from rsfdenoise.stream.arrays import read_rsf

# Another processor's rounding moves most files by under 1%, but by 5% where it tips a pick.
SAMPLE_TOLERANCE = 0.1  # of the file's RMS amplitude
MERIT_TOLERANCE = (0.2, 0.02)  # in the figure's own unit, plus this share of its value

Entry = float | list[float]


def sketch(samples: np.ndarray) -> list[float]:
    """The count of the samples, their RMS, and their means under eight fixed random sign patterns.

    The RMS difference between two files' means estimates the RMS difference of their samples.
    """
    values = samples.ravel().astype(float)
    # NumPy promises the same raw bits in every version, which it does not for its distributions.
    bits = np.random.PCG64(0).random_raw(values.size).astype(np.uint8)
    sums = [np.sum(np.where(bits >> bit & 1, values, -values)) for bit in range(8)]
    scaled = np.array([np.linalg.norm(values), *sums]) / np.sqrt(values.size)
    return [values.size, *(float(f"{value:.4g}") for value in scaled)]


def measured(files: Sequence[str]) -> dict[str, Entry]:
    """The named numbers of each JSON file, and the sketch of each RSF file."""
    entries: dict[str, Entry] = {}
    for name in files:
        if name.endswith(".json"):
            entries |= json.loads(Path(name).read_text(encoding="utf-8"))
        else:
            entries[name] = sketch(read_rsf(name)[0])
    return entries


def locked(path: Path) -> dict[str, Entry]:
    try:
        return dict(json.loads(path.read_text(encoding="utf-8")))
    except FileNotFoundError:
        raise InputError(f"there is no {path} to compare with; run scons lock") from None
    except (ValueError, TypeError):
        raise InputError(f"{path} is damaged; restore it, or run scons lock") from None


def lock(path: Path, entries: Mapping[str, Entry]) -> None:
    """One entry to a line, so that a diff names what changed."""
    lines = (f" {json.dumps(name)}: {json.dumps(entries[name])}" for name in sorted(entries))
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def changes(old: Mapping[str, Entry], new: Mapping[str, Entry]) -> list[str]:
    """A line for each new entry that differs from the old by more than the tolerance."""
    found = (
        _change(old[name], entry) if name in old else "is not locked" for name, entry in new.items()
    )
    return [f"{name} {change}" for name, change in zip(new, found, strict=True) if change]


def _change(old: Entry, new: Entry) -> str | None:
    if not isinstance(old, list) and not isinstance(new, list):
        least, share = MERIT_TOLERANCE
        return None if abs(new - old) <= least + share * abs(old) else f"is {new:g}, not {old:g}"
    if not (isinstance(old, list) and isinstance(new, list) and old[0] == new[0]):
        return "has another size"
    apart = np.subtract(new, old)
    error = max(abs(apart[1]), np.sqrt(np.mean(apart[2:] ** 2)))
    if error <= SAMPLE_TOLERANCE * old[1]:
        return None
    return f"has changed by about {error / max(old[1], new[1]):.0%} of its amplitude"
