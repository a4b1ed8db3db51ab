"""SEG-Y and SU files, put together byte by byte."""

import struct

import numpy as np

DATA = np.rint(100 * np.random.default_rng(0).standard_normal((6, 20))).clip(-120, 120)
WORDS = {
    "fldr": (8, "i"),
    "cdp": (20, "i"),
    "offset": (36, "i"),
    "scalco": (70, "h"),
    "sx": (72, "i"),
    "sy": (76, "i"),
    "gx": (80, "i"),
    "iline": (188, "i"),
    "xline": (192, "i"),
}
SHOTS = {"fldr": [7, 7, 7, 8, 8, 8], "offset": [100, 125, 150] * 2}


def ibm(values):
    """For whole numbers below 256."""
    exponent = 1 + (np.abs(values) >= 16)
    bits = (values < 0) * 2**31 + (64 + exponent) * 2**24 + np.abs(values) * 16 ** (6 - exponent)
    return np.where(values == 0, 0, bits)


def tape(data=DATA, order=">", code=5, interval=4000, su=False, **words):
    head = bytearray(b"\x40" * 3200 + bytes(400))
    struct.pack_into(f"{order}HxxHxxH", head, 3216, interval, data.shape[1], code)
    kind = {1: "u4", 2: "i4", 3: "i2", 5: "f4", 8: "i1"}[code]
    traces = b""
    for index, trace in enumerate(data):
        header = bytearray(bytes(232) + b"private!")
        struct.pack_into(f"{order}HH", header, 114, len(trace), interval)
        for word, values in words.items():
            struct.pack_into(order + WORDS[word][1], header, WORDS[word][0], values[index])
        traces += header + (ibm(trace) if code == 1 else trace).astype(order + kind).tobytes()
    return traces if su else bytes(head) + traces
