"""RSF data as panels to draw."""

import numpy as np

from rsfdenoise.plot.panels import Panel, Scale
from rsfdenoise.stream.header import Header


def panel_of(header: Header, samples: np.ndarray, title: str = "") -> Panel:
    """Samples under that header's axes. Time is shown in seconds."""
    first, second, third = (header.axis(number) for number in (1, 2, 3))
    down = Scale(first.points, first.label or "Axis 1", first.unit)
    if header.is_in_time:
        down = Scale(header.times, first.label or "Time", "s")
    across = Scale(second.points, second.label or "Axis 2", second.unit)
    if not second.d:
        across = Scale(np.arange(second.n) + 1.0, "Trace")
    behind = Scale(third.points, third.label or "Axis 3", third.unit)
    return Panel(samples, down, across, behind, title)
