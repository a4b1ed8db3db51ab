"""Binds the chapters that have been built into one HTML file, which goes to stdout."""

import base64
import html
import json
import sys
from pathlib import Path

from markdown_it import MarkdownIt
from pictures import SHOWN, reduced

_WIDTH = 1800  # pixels
_STYLE = """body { font: 16px/1.5 sans-serif; max-width: 75em; margin: auto; padding: 1em }
img { max-width: 100% } figure { margin: 2em 0 } section { border-top: 2px solid; margin-top: 3em }
td, th { padding: .2em .8em; border-bottom: 1px solid #ccc; text-align: left }"""


def _inline(picture: Path) -> str:
    return "data:image/jpeg;base64," + base64.b64encode(reduced(picture, _WIDTH)).decode()


def chapter(folder: Path) -> str:
    """Its page, and then the figures that the page does not show."""
    page = (folder / "page.md").read_text(encoding="utf-8")
    if not (folder / "numbers.json").exists():
        return f"<h1>{html.escape(page.splitlines()[0].lstrip('# '))}</h1><p>It was skipped.</p>"
    page = page.format(**json.loads((folder / "numbers.json").read_text()))
    further = [p for p in sorted(folder.glob("Fig/*.png")) if p.stem not in SHOWN.findall(page)]
    page = SHOWN.sub(lambda found: f"]({_inline(folder / 'Fig' / f'{found[1]}.png')})", page)
    text = MarkdownIt().enable("table").render(page.replace("](../../../", "](../"))
    return text + "".join(
        f'<figure><img src="{_inline(picture)}" alt="">'
        f"<figcaption><code>{html.escape(picture.stem)}</code></figcaption></figure>"
        for picture in further
    )


def book(folders: list[Path]) -> str:
    names = [html.escape(folder.name) for folder in folders]
    contents = " · ".join(f'<a href="#{name}">{name}</a>' for name in names)
    sections = "\n".join(
        f'<section id="{name}">{chapter(folder)}</section>'
        for name, folder in zip(names, folders, strict=True)
    )
    return (
        '<!doctype html><html lang="en"><meta charset="utf-8"><title>The rsfdenoise book</title>'
        f"<style>{_STYLE}</style><h1>The rsfdenoise book</h1><nav>{contents}</nav>{sections}</html>"
    )


if __name__ == "__main__":
    sys.stdout.buffer.write(book([Path(name) for name in sys.argv[1:]]).encode())
