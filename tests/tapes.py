"""SEG-Y and SU files, put together byte by byte."""

import struct

import numpy as np
import segyio

DATA = np.rint(100 * np.random.default_rng(0).standard_normal((6, 20))).clip(-120, 120)
WORDS = {
    "fldr": (8, "i"), "tracf": (12, "i"), "cdp": (20, "i"), "trid": (28, "h"), "offset": (36, "i"),
    "scalco": (70, "h"), "sx": (72, "i"), "sy": (76, "i"), "gx": (80, "i"), "gy": (84, "i"),
    "counit": (88, "h"), "delrt": (108, "h"), "ns": (114, "H"), "dt": (116, "H"),
    "iline": (188, "i"), "xline": (192, "i"), "sctime": (214, "h"), "ep": (16, "i"),
    "year": (156, "h"), "day": (158, "h"), "hour": (160, "h"), "minute": (162, "h"),
    "sec": (164, "h"), "corr": (124, "h"),
}  # fmt: skip
KINDS = {
    1: "u4", 2: "i4", 3: "i2", 5: "f4", 6: "f8", 7: "i4", 8: "i1", 9: "i8",
    10: "u4", 11: "u2", 12: "u8", 15: "u4", 16: "u1",
}  # fmt: skip
SHOTS = {"fldr": [7, 7, 7, 8, 8, 8], "offset": [100, 125, 150] * 2}


def ibm(values):
    """For whole numbers below 256."""
    exponent = 1 + (np.abs(values) >= 16)
    bits = (values < 0) * 2**31 + (64 + exponent) * 2**24 + np.abs(values) * 16 ** (6 - exponent)
    return np.where(values == 0, 0, bits)


def tape(data=DATA, order=">", code=5, interval=4000, su=False, binary=(), extra=b"", **words):
    """`binary` holds (first byte, type, value). A word has one value, or one for each trace."""
    head = bytearray(b"\x40" * 3200 + bytes(400))
    struct.pack_into(f"{order}HxxHxxH", head, 3216, interval, len(data[0]) % 2**16, code)
    for byte, kind, value in binary:
        struct.pack_into(order + kind, head, byte - 1, value)
    parts = [] if su else [bytes(head)]
    for index, trace in enumerate(data):
        header = bytearray(bytes(232) + b"private!")
        for word, values in {"ns": len(trace) % 2**16, "dt": interval, **words}.items():
            value = round(values[index] if np.ndim(values) else values)
            struct.pack_into(order + WORDS[word][1], header, WORDS[word][0], value)
        raw = (ibm(trace) if code == 1 else trace).astype(order + KINDS[code]).view("u1")
        if code in (7, 15):
            raw = raw.reshape(-1, 4)[:, 1:] if order == ">" else raw.reshape(-1, 4)[:, :3]
        parts += [header, extra, raw.tobytes()]
    return b"".join(parts)


def seg2(data, *strings, head=("UNITS CENTIMETERS",), place=lambda n: 150 * n + 250):
    """`{n}` in one of the traces' `strings` counts them from 1. The last of a key wins."""

    def block(*texts):
        raw = b"".join(struct.pack("<H", len(t) + 3) + t.encode() + b"\0" for t in texts)
        return raw + bytes(4 - len(raw) % 4)

    head, parts = block(*head), []
    for n, trace in enumerate(data):
        own = [string.format(n=n + 1) for string in strings]
        text = block("SAMPLE_INTERVAL 0.00025", f"RECEIVER_LOCATION {place(n)}", *own)
        sizes = struct.pack("<HHIIB19x", 0x4422, 32 + len(text), 2 * len(trace), len(trace), 1)
        parts.append(sizes + text + trace.astype("<i2").tobytes())
    places = 32 + 4 * len(data) + len(head) + np.cumsum([0, *map(len, parts[:-1])])
    first = struct.pack("<4H6B18x", 0x3A55, 1, 4 * len(data), len(data), 1, 0, 0, 1, 10, 0)
    return first + places.astype("<u4").tobytes() + head + b"".join(parts)


def words_of(path, *first_bytes):
    """Those header words and then the samples, as segyio reads them."""
    with segyio.open(path, ignore_geometry=True) as file:
        return *(file.attributes(byte)[:] for byte in first_bytes), file.trace.raw[:]
