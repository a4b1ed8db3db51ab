"""Binds chapters into one HTML file, which belongs in book/."""

import base64
import html
import posixpath
import re
from collections.abc import Sequence
from pathlib import Path

from markdown_it import MarkdownIt
from pages import Page
from pictures import SHOWN, reduced

_WIDTH = 1800  # pixels
_STYLE = """body { font: 16px/1.5 sans-serif; max-width: 75em; margin: auto; padding: 1em }
img { max-width: 100% } figure { margin: 2em 0 } section { border-top: 2px solid; margin-top: 3em }
td, th { padding: .2em .8em; border-bottom: 1px solid #ccc; text-align: left }"""
_MARKDOWN = MarkdownIt().enable("table")
_RELATIVE = re.compile(r"\]\((\.\./[^)]+)\)")


def bound(folders: Sequence[Path]) -> str:
    names = [folder.resolve().name for folder in folders]
    contents = " · ".join(f'<a href="#{name}">{name}</a>' for name in names)
    sections = "\n".join(
        f'<section id="{name}">{_chapter(Page(folder), names)}</section>'
        for name, folder in zip(names, folders, strict=True)
    )
    return (
        '<!doctype html><html lang="en"><meta charset="utf-8"><title>The rsfdenoise book</title>'
        f"<style>{_STYLE}</style><h1>The rsfdenoise book</h1><nav>{contents}</nav>{sections}</html>"
    )


def _chapter(page: Page, chapters: Sequence[str]) -> str:
    """Its page, and then the figures that the page does not show."""
    if not page.built:
        title = page.source.splitlines()[0].lstrip("# ")
        return f"<h1>{html.escape(title)}</h1><p>It was skipped.</p>"
    text = _RELATIVE.sub(lambda found: f"]({_from_book(found[1], chapters)})", page.text)
    text = SHOWN.sub(lambda found: f"]({_inline(page.picture(found[1]))})", text)
    return _MARKDOWN.render(text) + "".join(
        f'<figure><img src="{_inline(page.picture(name))}" alt="">'
        f"<figcaption>{_MARKDOWN.renderInline(caption)}</figcaption></figure>"
        for name, caption in page.further.items()
    )


def _from_book(link: str, chapters: Sequence[str]) -> str:
    """A chapter's link as it must read in book/; one to a bound chapter stays in the file."""
    anchors = {f"../{name}/README.md": f"#{name}" for name in chapters}
    return anchors.get(link) or posixpath.normpath(f"rsfdenoise/chapter/{link}")


def _inline(picture: Path) -> str:
    return "data:image/jpeg;base64," + base64.b64encode(reduced(picture, _WIDTH)).decode()
