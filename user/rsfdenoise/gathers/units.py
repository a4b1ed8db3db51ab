"""Units of length and time, by their usual names."""

from rsfdenoise.errors import require

METRES = {"m": 1.0, "km": 1000.0, "cm": 0.01, "ft": 0.3048, "kft": 304.8}
SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6}
SOUND = (300.0, 365.0)  # m/s, from -40 to 45 degrees Celsius and with some wind
BODY_WAVES = (150.0, 8500.0)  # m/s, from dry soil to the mantle
SURFACE_WAVES = (40.0, 4000.0)  # m/s, from peat to granite
WATER = (1300.0, 1650.0)  # m/s, with the error of a pick
_SPELLINGS = {
    **dict.fromkeys(["meter", "meters", "metre", "metres"], "m"),
    **dict.fromkeys(["foot", "feet"], "ft"),
    **dict.fromkeys(["sec", "secs", "second", "seconds"], "s"),
    **dict.fromkeys(["msec", "millisecond", "milliseconds"], "ms"),
    **dict.fromkeys(["µs", "usec", "microsecond", "microseconds"], "us"),
}


def unit_name(text: str) -> str:
    """The short name of a unit, such as m or ft/s; other text in lower case."""
    return "/".join(_SPELLINGS.get(part.strip(), part.strip()) for part in text.lower().split("/"))


def metres_in(unit: str | None) -> float | None:
    """The length of a unit that a caller has named; None if none was."""
    if unit is None:
        return None
    require(unit_name(unit) in METRES, f"unit={unit} must be one of {', '.join(METRES)}")
    return METRES[unit_name(unit)]
