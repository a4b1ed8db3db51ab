"""Two-dimensional pictures of data: what to show of an array, and in which domain."""

from dataclasses import dataclass, replace

import numpy as np

from rsfdenoise.errors import require
from rsfdenoise.operators.fourier import fft, power, rfft
from rsfdenoise.operators.interpolation import sample
from rsfdenoise.operators.smoothing import local_power

_TAPER = 0.05  # of each end; a cut through a loud wave would leak over the whole spectrum


@dataclass(frozen=True)
class Scale:
    """The coordinates along one edge of a panel."""

    points: np.ndarray
    label: str
    unit: str = ""

    @property
    def step(self) -> float:
        return float(self.points[1] - self.points[0]) if len(self.points) > 1 else 1.0

    @property
    def caption(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    @property
    def edges(self) -> tuple[float, float]:
        return self.points[0] - self.step / 2, self.points[-1] + self.step / 2

    def nearest(self, value: float | None) -> int:
        """The index of that coordinate, or of the middle."""
        if value is None:
            return len(self.points) // 2
        low, high = sorted(self.edges)
        require(low <= value <= high, f"{value:g} is outside {self.label}, {low:g} to {high:g}")
        return int(np.argmin(np.abs(self.points - value)))


@dataclass(frozen=True)
class Panel:
    """`values` is (across, down), or for a cube (behind, across, down)."""

    values: np.ndarray
    down: Scale
    across: Scale
    behind: Scale
    title: str = ""

    def section(self, view: str, at: float | None) -> "Panel":
        """Of a cube: the "inline" at one place on axis 3, the "crossline", or the time "slice"."""
        if view == "slice":
            values = self.values[:, :, self.down.nearest(at)].T
            return replace(self, values=values, down=self.behind)
        if view == "crossline":
            return replace(self, values=self.values[:, self.across.nearest(at)], across=self.behind)
        return replace(self, values=self.values[self.behind.nearest(at)])

    def gathers(self) -> list["Panel"]:
        """Each gather of a cube, as a cube of its own."""
        return [
            replace(
                self, values=values[None], behind=replace(self.behind, points=np.array([point]))
            )
            for values, point in zip(self.values, self.behind.points, strict=True)
        ]

    def less(self, other: "Panel", title: str = "") -> "Panel":
        title = title or f"Removed: {other.title}".removesuffix(": ")
        return replace(self, values=self.values - other.values, title=title)

    def between(self, low: float | None, high: float | None) -> "Panel":
        points = self.down.points
        kept = (points >= (-np.inf if low is None else low)) & (
            points <= (np.inf if high is None else high)
        )
        require(kept.any(), "min1= and max1= leave nothing to draw")
        return replace(
            self, values=self.values[..., kept], down=replace(self.down, points=points[kept])
        )

    def reduced(self, velocity: float) -> "Panel":
        """After linear moveout, which makes events of that apparent velocity flat."""
        shifts = np.abs(self.across.points)[:, None] / (velocity * self.down.step)
        places = np.broadcast_to(shifts + np.arange(len(self.down.points)), self.values.shape)
        down = replace(self.down, label="Reduced time")
        return replace(self, values=sample(self.values, places), down=down)

    def with_agc(self, seconds: float) -> "Panel":
        values = self.values / (np.abs(self.values).max() or 1)
        level = local_power(values, seconds / abs(self.down.step))
        return replace(self, values=values / np.sqrt(level + 1e-5 * level.mean() + 1e-30))

    def fk(self) -> "Panel":
        """The 2-D amplitude spectrum, with events that get later along axis 2 at positive k."""
        count = fft().next_fast_len(2 * len(self.values))
        tapered = self.values * np.outer(*map(_cosine_ends, self.values.shape))
        spectrum = np.abs(fft().ifft(rfft(tapered), count, axis=0))
        wavenumbers = np.fft.fftshift(np.fft.fftfreq(count, self.across.step))
        across = Scale(wavenumbers, "Wavenumber", f"1/{self.across.unit or 'unit'}")
        values = np.fft.fftshift(spectrum, 0)
        return replace(self, values=values, down=self.frequencies, across=across)

    def amplitude_spectrum(self) -> np.ndarray:
        """The root mean square over all traces."""
        nt = self.values.shape[-1]
        traces = self.values.reshape(-1, nt) * _cosine_ends(nt)
        return np.sqrt(power(rfft(traces)).mean(0))

    @property
    def frequencies(self) -> Scale:
        return Scale(np.fft.rfftfreq(len(self.down.points), self.down.step), "Frequency", "Hz")


def _cosine_ends(count: int) -> np.ndarray:
    """A Tukey window."""
    inward = np.minimum(np.arange(count), np.arange(count)[::-1]) + 0.5
    return np.sin(np.pi / 2 * np.minimum(inward / (_TAPER * count), 1)) ** 2
