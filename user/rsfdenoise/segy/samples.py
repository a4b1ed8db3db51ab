"""Samples between their bytes in a file and float32."""

from dataclasses import dataclass

import numpy as np

from rsfdenoise.errors import require

IBM, IEEE = 1, 5
# By SEG-Y's format code. NumPy has no type of three bytes, so those are widened here.
_KINDS = {
    IBM: "u4", 2: "i4", 3: "i2", IEEE: "f4", 6: "f8", 7: "i3", 8: "i1", 9: "i8",
    10: "u4", 11: "u2", 12: "u8", 15: "u3", 16: "u1",
}  # fmt: skip
CODES = frozenset(_KINDS)
_FRACTION = 0xFFFFFF
_IBM_UNITS = np.ldexp(np.repeat([1.0, -1.0], 128), np.tile(4 * np.arange(128) - 280, 2))


@dataclass(frozen=True)
class Format:
    """A SEG-Y format `code` in the byte `order` ">" or "<"."""

    code: int
    order: str

    @property
    def width(self) -> int:
        return int(_KINDS[self.code][1])

    def decode(self, raw: np.ndarray) -> np.ndarray:
        """From bytes (trace, byte) to (trace, sample)."""
        kind = _KINDS[self.code]
        if self.width == 3:
            wide = np.zeros((len(raw), raw.shape[1] // 3, 4), np.uint8)
            wide[self._three_bytes] = raw.reshape(len(raw), -1, 3)
            return (wide.view(f"{self.order}{kind[0]}4")[..., 0] >> 8).astype(np.float32)
        values = raw.view(self.order + kind)
        with np.errstate(over="ignore", invalid="ignore"):
            if self.code == IBM:  # by the definition, which holds for unnormalised numbers too
                words = values.astype(np.uint32)
                values = _IBM_UNITS.take(words >> 24)
                values *= words & _FRACTION
            return values.astype(np.float32)

    def encode(self, samples: np.ndarray, clip: bool) -> np.ndarray:
        """The inverse of `decode`. Integers are rounded, and must fit or be clipped."""
        kind, values = _KINDS[self.code], samples.astype(float)
        if self.code == IBM:
            values = _ibm_words(values)
        elif kind[0] != "f":
            bits = 8 * self.width
            least = -(2.0 ** (bits - 1)) if kind[0] == "i" else 0.0
            values, beyond = np.rint(values), least + 2.0**bits
            require(
                clip or ((values >= least) & (values < beyond)).all(),
                f"the samples do not fit the template's {bits}-bit integers; "
                "scale them down, or give clip=y",
            )
            values = np.floor(np.clip(values, least, np.nextafter(beyond, 0)))
        if self.width == 3:
            wide = (256 * values).astype(f"{self.order}{kind[0]}4")[..., None].view(np.uint8)
            return wide[self._three_bytes].reshape(len(samples), 3 * samples.shape[1])
        return values.astype(self.order + kind).view(np.uint8)

    @property
    def _three_bytes(self) -> tuple[slice, ...]:
        """The most significant three of four."""
        return np.s_[:, :, :3] if self.order == ">" else np.s_[:, :, 1:]


def _ibm_words(values: np.ndarray) -> np.ndarray:
    exponent = -(-np.frexp(values)[1] // 4)
    fraction = np.minimum(np.rint(np.ldexp(np.abs(values), 24 - 4 * exponent)), _FRACTION)
    return np.where(values == 0, 0, 2.0**31 * (values < 0) + 2.0**24 * (exponent + 64) + fraction)


def float_order(raw: bytes, likelier: str) -> str:
    """The byte order in which more of these IEEE floats have an ordinary size."""

    def ordinary(order: str) -> int:
        exponents = np.frombuffer(raw, order + "u4", len(raw) // 4) >> 23 & 0xFF
        return int(np.count_nonzero((exponents > 50) & (exponents < 190)))

    other = "<" if likelier == ">" else ">"
    return other if ordinary(other) > ordinary(likelier) else likelier


def resembles_ieee(raw: bytes, order: str) -> bool:
    """Of floats that are said to be IBM's. Read so, about one IEEE float in twelve is
    unnormalised, while IBM writers leave either none so or most."""
    words = np.frombuffer(raw, order + "u4", len(raw) // 4)
    words = words[(words & _FRACTION) > 0]
    return words.size > 100 and 0.01 < np.mean((words & 0xF00000) == 0) < 0.25
