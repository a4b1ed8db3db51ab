"""Small copies of the figures, for the chapters' pages and the HTML book."""

import io
import re
from pathlib import Path

from PIL import Image

_QUALITY = 70  # of JPEG; seismic panels take a fifth of the room that they do as PNG
SHOWN = re.compile(r"\]\(figures/([\w-]+)\.jpg\)")  # a figure on a page


def reduced(picture: Path, width: int) -> bytes:
    """As JPEG, no more than that many pixels wide."""
    with Image.open(picture) as original:
        image = original.convert("RGB")
    image.thumbnail((width, image.height), Image.Resampling.LANCZOS)
    image.save(content := io.BytesIO(), "JPEG", quality=_QUALITY, optimize=True)
    return content.getvalue()
