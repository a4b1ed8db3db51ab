"""Parameters that pair their values with colons: the lines of a window, and strengths by noise."""

from rsfdenoise.errors import require
from rsfdenoise.stream.words import as_float, brief


def as_line(key: str, text: str | None) -> float | list[tuple[float, float]] | None:
    """One time, as `0.4`, or the knots of a line, as `0:0.2,2000:1.1`."""
    if text is None:
        return None
    if ":" not in text and "," not in text:
        return as_float(key, text)
    pairs = [item.split(":") for item in text.split(",")]
    require(
        all(len(pair) == 2 for pair in pairs),
        f"{key}={brief(text)} must be one time, or offset:time pairs as in {key}=0:0.2,2000:1.1",
    )
    return [(as_float(key, offset), as_float(key, time)) for offset, time in pairs]


def as_strengths(text: str) -> dict[str, float]:
    """As `2`, `ringing:0.5` or `2,ringing:0.5`. A bare number is that of the noises named "all"."""
    items = [item.rpartition(":") for item in text.split(",")]
    names = [name.strip() or "all" for name, _, _ in items]
    require(
        len(set(names)) == len(names),
        f"strength={brief(text)} gives a noise two strengths; write as in strength=1.5,ringing:0.5",
    )
    return {name: as_float("strength", item[2]) for name, item in zip(names, items, strict=True)}
