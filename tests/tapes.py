"""SEG-Y and SU files, put together byte by byte."""

import struct

import numpy as np

DATA = np.rint(100 * np.random.default_rng(0).standard_normal((6, 20))).clip(-120, 120)
WORDS = {
    "fldr": (8, "i"), "tracf": (12, "i"), "cdp": (20, "i"), "trid": (28, "h"), "offset": (36, "i"),
    "scalco": (70, "h"), "sx": (72, "i"), "sy": (76, "i"), "gx": (80, "i"), "gy": (84, "i"),
    "counit": (88, "h"), "delrt": (108, "h"), "ns": (114, "H"), "dt": (116, "H"),
    "iline": (188, "i"), "xline": (192, "i"), "sctime": (214, "h"), "ep": (16, "i"),
    "year": (156, "h"), "day": (158, "h"), "hour": (160, "h"), "minute": (162, "h"),
    "sec": (164, "h"),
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
