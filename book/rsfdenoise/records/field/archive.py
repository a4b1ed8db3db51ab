"""Where the field records come from, and how they are checked."""

import hashlib
from http.client import HTTPException
from pathlib import Path
from typing import NamedTuple
from urllib.request import urlopen

SERVER = "https://raw.githubusercontent.com"
_PATIENCE = 20  # seconds without an answer
_LARGEST = 16 << 20  # bytes; every record is far smaller
_YILMAZ = (
    "PAULGOYES/SeismicUnixBook/71ee359ccd89f30c509f06d1276489d6b48c526b/"
    "Capitulo_02/Archivos/Oz_Yilmaz"
)
_POLAND = (
    "anthonytorlucci/segytools/4fa4908477f46d916773a97888c3c0bf43cb7619/"
    "examples/poland2D/data/poland2d_example_ffid_231.sgy"
)
_YILMAZ_DIGESTS = {
    1: "9c33ebfc72ce7ec9bd7813107d69402c13aa103df71a2f6403e44a337a324892",
    8: "01e4acecc929739c200efa24f7514d02365be6dca714355b3e3fc646ef443e49",
    10: "fe0c3945d1360c8b613b00b405cc8be442064db9601421c4d12596a93b362ddc",
    18: "03d9469f2c5d74ea370c175fff99884d44bfe50bdfec6949f4b027ecae964a8a",
    21: "300ce2ec85e9422e5fabcc4105c57cea51e00e619dbb7e0c04a02ba37c98f3d1",
    25: "2613bd9a033c2988cea5e686b96a8b9212d351f3c797608d7c5122a8153bf03a",
    33: "3f46352f8a40522fcfbb234243bb15e5e9cef5468eb903db859dfff88684ed58",
}
_POLAND_DIGEST = "3c63dc1885c0ddd766e115ae3655e2edcbe55e19d78c90da0aae89cf871ca6c1"


class Source(NamedTuple):
    """A file's name, its address on the server, and its SHA-256."""

    name: str
    address: str
    digest: str


SOURCES = {
    f"oz{n}": Source(f"ozdata.{n}", f"{_YILMAZ}/ozdata.{n}", digest)
    for n, digest in _YILMAZ_DIGESTS.items()
} | {"poland": Source("poland.sgy", _POLAND, _POLAND_DIGEST)}


class Unavailable(Exception):
    """The record is not to be had."""


class Altered(Exception):
    """The file is not the record that its name says."""


def taken(source: Source, folder: Path) -> Path:
    """The record in a folder, under our name for it or its publisher's."""
    for path in (folder / source.name, folder / Path(source.address).name):
        if path.is_file():
            _check(source, path.read_bytes(), str(path))
            return path
    raise Unavailable(f"{folder} holds no {source.name}")


def downloaded(source: Source, folder: Path, server: str = SERVER) -> Path:
    """The record, which is downloaded into the folder unless a sound copy is there."""
    try:
        return taken(source, folder)
    except (Unavailable, Altered):
        address = f"{server}/{source.address}"
    try:
        with urlopen(address, timeout=_PATIENCE) as answer:
            content = answer.read(_LARGEST)
    except (OSError, HTTPException, ValueError) as error:
        raise Unavailable(f"{address} could not be downloaded ({error})") from error
    _check(source, content, address)
    folder.mkdir(exist_ok=True)
    (folder / source.name).write_bytes(content)
    return folder / source.name


def _check(source: Source, content: bytes, origin: str) -> None:
    if hashlib.sha256(content).hexdigest() != source.digest:
        raise Altered(f"{origin} does not have the SHA-256 of {source.name}")
