"""Self-documentation, scraped from the same lines of a main that Madagascar's sfdoc reads."""

import re
import textwrap
from dataclasses import dataclass
from pathlib import Path

PACKAGE = Path(__file__).parent.parent

_LINE = re.compile(
    r'(?:par\.(?P<type>bool|int|float|string)|rsf\.(?P<io>Input|Output))\("(?P<name>\w+)"'
    r"(?:, (?P<default>[^)]+))?\)(?:  # (?P<meaning>.*))?"
)
_SHARED = ("common.py", "tapes.py")
_SPELLING = {"True": "y", "False": "n", "None": ""}


@dataclass(frozen=True)
class Entry:
    """One parameter. `default` is None where it is required."""

    type: str
    name: str
    default: str | None
    meaning: str

    @property
    def word(self) -> str:
        return f"{self.name}={self.default or ''}"

    @property
    def description(self) -> str:
        return self.meaning + (" (required)" if self.default is None else "")


@dataclass(frozen=True)
class Manual:
    name: str
    summary: str
    comments: str
    entries: tuple[Entry, ...]
    redirections: str

    @classmethod
    def of(cls, main: Path) -> "Manual":
        """The main's own lines, then those of each shared function that it calls."""
        source = main.read_text(encoding="utf-8")
        summary, _, comments = source.split('"""')[1].partition("\n")
        shared = "".join((PACKAGE / "cli" / name).read_text("utf-8") for name in _SHARED)
        for function in shared.split("\ndef ")[1:]:
            if re.search(rf"(?<![\w.]){function.partition('(')[0]}\(", source):
                source += function
        found: dict[str, re.Match[str]] = {}
        for line in _LINE.finditer(source):
            if line["meaning"] or line["name"] in ("in", "out"):
                found.setdefault(line["name"], line)
        streams = {"in": " < in.rsf", "out": " > out.rsf"}
        redirections = "".join(text for tag, text in streams.items() if found.pop(tag, None))
        entries = tuple(_entry(line) for line in found.values())
        return cls("sf" + main.stem[1:], summary, comments.strip(), entries, redirections)

    @property
    def synopsis(self) -> str:
        return " ".join([self.name + self.redirections, *(entry.word for entry in self.entries)])

    def page(self) -> str:
        width = max((len(entry.word) for entry in self.entries), default=0)
        sections = {
            "NAME": self.name,
            "DESCRIPTION": self.summary,
            "SYNOPSIS": textwrap.fill(self.synopsis, 88, subsequent_indent="    "),
            "COMMENTS": self.comments,
            "PARAMETERS": "\n".join(
                f"{entry.type:7}{entry.word:{width}}  {entry.description}" for entry in self.entries
            ),
            "SOURCE": f"user/rsfdenoise/M{self.name[2:]}.py",
        }
        return "".join(
            f"{title}\n{textwrap.indent(body, '    ')}\n"
            for title, body in sections.items()
            if body
        )

    def roff(self) -> str:
        """The page as `man` reads it."""
        lines = [
            f'.TH {self.name} 1 "" rsfdenoise "Madagascar Manuals"',
            f".SH NAME\n{self.name} \\- {_roff(self.summary)}",
            f".SH SYNOPSIS\n.nh\n.ad l\n{_roff(self.synopsis)}",
            *([f".SH COMMENTS\n{_roff(self.comments)}"] if self.comments else []),
            ".SH PARAMETERS",
            *(
                f".TP\n\\fI{entry.type}\\fP \\fB{_roff(entry.word)}\\fP\n{_roff(entry.description)}"
                for entry in self.entries
            ),
            f".SH SOURCE\nuser/rsfdenoise/M{self.name[2:]}.py",
        ]
        return "\n".join(lines) + "\n"


def program_names() -> list[str]:
    """Without their prefix sf."""
    return sorted(main.stem[1:] for main in PACKAGE.glob("M*.py"))


def manuals() -> list[Manual]:
    return [Manual.of(PACKAGE / f"M{name}.py") for name in program_names()]


def _roff(text: str) -> str:
    """A line that began with a dot or a quote would be taken for a request."""
    return re.sub(r"(?m)^(?=[.'])", r"\\&", text.replace("\\", r"\e").replace("-", r"\-"))


def _entry(line: re.Match[str]) -> Entry:
    meaning = line["meaning"] or ""
    if line["io"]:
        return Entry("file", line["name"], "", f"{line['io'].lower()}: {meaning}")
    default = line["default"] and _SPELLING.get(line["default"], line["default"].strip('"'))
    return Entry(line["type"], line["name"], default, meaning)
