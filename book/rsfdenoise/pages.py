"""A chapter's text. Its one source is page.md, with names in braces for the flow's numbers."""

import json
import re
from dataclasses import dataclass
from pathlib import Path

from pictures import SHOWN, reduced

_WIDTH = 1200  # pixels; the pages' figures are committed, and must stay within 3 MB
_FIGURE_ROW = re.compile(r"^\| ((?:`[\w-]+`(?:, )?)+) \|(?:.*\|)? ([^|\n]+) \|$", re.MULTILINE)


@dataclass(frozen=True)
class Page:
    folder: Path

    @property
    def project(self) -> Path:
        return next(self.folder.glob("*/SConstruct")).parent

    @property
    def source(self) -> str:
        return (self.folder / "page.md").read_text(encoding="utf-8")

    @property
    def built(self) -> bool:
        return (self.project / "numbers.json").exists()

    @property
    def text(self) -> str:
        """With this build's numbers, or the locked ones where the chapter was skipped."""
        numbers = self.project / ("numbers.json" if self.built else "locked.json")
        return self.source.format(**json.loads(numbers.read_text(encoding="utf-8")))

    @property
    def shown(self) -> list[str]:
        return SHOWN.findall(self.source)

    @property
    def captions(self) -> dict[str, str]:
        """From the table whose rows begin with figures' names and end with what they show."""
        rows = _FIGURE_ROW.findall(self.text)
        return {name: words for names, words in rows for name in re.findall(r"[\w-]+", names)}

    @property
    def further(self) -> dict[str, str]:
        """The captions of the figures that have been drawn and are not on the page."""
        return {
            name: words
            for name, words in self.captions.items()
            if name not in self.shown and self.picture(name).exists()
        }

    def picture(self, name: str) -> Path:
        return self.project / "Fig" / f"{name}.png"

    def publish(self) -> None:
        """README.md and its figures, which are committed."""
        (self.folder / "README.md").write_text(self.text, encoding="utf-8")
        for name in self.shown:
            (self.folder / "figures").mkdir(exist_ok=True)
            (self.folder / f"figures/{name}.jpg").write_bytes(reduced(self.picture(name), _WIDTH))
