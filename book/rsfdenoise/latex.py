"""A chapter's page as paper.tex, and the targets of Madagascar's rsf.tex and rsf.book for it."""

import re
import shutil
import subprocess
import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode as Node
from pages import Page
from PIL import Image

_AUTHOR = "rsfdenoise developers"
_MARKDOWN = MarkdownIt().enable("table")
_SPECIAL = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_SPECIAL |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
_SPECIAL |= {mark: "\\" + mark for mark in "&%$#_{}"}
_FONTS = {"strong": "textbf", "em": "emph"}
_SIZE = r"width=\textwidth,height=0.7\textheight,keepaspectratio"
_NARROW = 12  # characters; a column with longer entries is wrapped
_QUALITY = 92  # of the JPEG that a figure's PDF holds
# What the article class lacks of SEG's, for a TeX without SEGTeX.
_WITHOUT_SEGTEX = r"""\newcommand{\project}{.}
\newcommand{\inputdir}[1]{\renewcommand{\project}{#1}}
\newcommand{\lefthead}[1]{}\newcommand{\righthead}[1]{}
\newcommand{\plot}[3]{\begin{figure}[htbp]\centering
  \includegraphics[#2]{\project/Fig/#1}\caption{#3}\end{figure}}
\setcounter{secnumdepth}{0}"""


def typeset_chapter(page: Page) -> None:
    tex = _madagascars("rsf.tex")
    Path("paper.tex").write_text(paper(page, "seg" if _has_segtex() else "plainnat"), "utf-8")
    for name in page.captions:
        if (picture := page.picture(name)).exists():
            tex.Command2(str(picture.with_suffix(".pdf")), str(picture), _as_pdf)
    if _has_segtex():
        tex.End(use="tabularx")
    else:
        packages = "tabularx,graphicx,[round]natbib,[margin=1in]geometry"
        tex.End(lclass="article", use=packages, include=_WITHOUT_SEGTEX)


def typeset_report(chapters: Sequence[str], typeset: Callable[[str], int]) -> None:
    book = _madagascars("rsf.book")
    if not _has_segtex():
        sys.exit("the PDF of the whole book needs SEGTeX; that of one chapter does not")
    for name in chapters:  # rsf.book reads each paper.tex, and ignores a paper that fails
        if status := typeset(name):
            sys.exit(status)
    book.Papers(list(chapters), group="rsfdenoise", copyr=f"the {_AUTHOR}", line="The book")
    book.End(use="tabularx")


def paper(page: Page, style: str) -> str:
    """The page's first paragraph is the abstract, and the one after a picture is its caption."""
    title, abstract, *blocks = Node(_MARKDOWN.parse(page.text)).children
    parts = [
        "% This file is made from page.md. Do not edit it.",
        rf"\title{{{_inline(title)}}}\author{{{_AUTHOR}}}",
        rf"\lefthead{{rsfdenoise}}\righthead{{{_inline(title)}}}\maketitle",
        rf"\begin{{abstract}}{_inline(abstract)}\end{{abstract}}",
        rf"\inputdir{{{page.project.name}}}",
    ]
    rest = iter(blocks)
    for block in rest:
        if image := next((node for node in block.walk() if node.type == "image"), None):
            name, caption = Path(str(image.attrs["src"])).stem, next(rest).children[0].children[0]
            words = f"{_inline(image)}. {_inline(caption)}"
            parts += [_plot(name, words)] if page.picture(name).exists() else []
        else:
            parts.append(_block(block))
    for name, caption in page.further.items():
        parts.append(_plot(name, _inline(Node(_MARKDOWN.parseInline(caption)))))
    parts.append(rf"\clearpage\bibliographystyle{{{style}}}\bibliography{{../references}}")
    return "\n\n".join(parts) + "\n"


def _plot(name: str, caption: str) -> str:
    return rf"\plot{{{name}}}{{{_SIZE}}}{{{caption} (\texttt{{{name}}})}}"


def _block(node: Node) -> str:
    match node.type:
        case "paragraph":
            return _inline(node)
        case "heading":
            return rf"\section{{{_inline(node)}}}"
        case "code_block":
            return f"{{\\footnotesize\\begin{{verbatim}}\n{node.content}\\end{{verbatim}}\n}}"
        case "bullet_list":
            items = "\n".join(rf"\item {_inline(item)}" for item in node.children)
            return f"\\begin{{itemize}}\n{items}\n\\end{{itemize}}"
        case "table":
            return _table([list(map(_inline, row)) for part in node for row in part])
    raise ValueError(f"page.md holds a {node.type}, which has no form in LaTeX here")


def _table(rows: list[list[str]]) -> str:
    """The columns of text share the page's width by the length of their longest entries."""
    lengths = [max(map(len, column[1:])) ** 0.5 for column in zip(*rows, strict=True)]
    wide = [length for length in lengths if length**2 > _NARROW]
    columns = "".join(
        rf">{{\raggedright\arraybackslash\hsize={length * len(wide) / sum(wide):.2f}\hsize}}X"
        if length in wide
        else "l"
        for length in lengths
    )
    head, *body = (" & ".join(row) + r" \\" for row in rows)
    kind, width = ("tabularx", r"{\textwidth}") if wide else ("tabular", "")
    lines = [rf"\begin{{center}}\small\begin{{{kind}}}{width}{{{columns}}}", r"\hline", head]
    return "\n".join([*lines, r"\hline", *body, r"\hline", rf"\end{{{kind}}}\end{{center}}"])


def _inline(node: Node) -> str:
    if node.type in ("text", "code_inline"):
        text = "".join(_SPECIAL.get(mark, mark) for mark in node.content)
        if node.type == "code_inline":
            return rf"\texttt{{{text}}}"
        return re.sub(r'"([^"]*)"', r"``\1''", re.sub(r"(?<!\S)-(?=\d)", "$-$", text))
    if node.type == "link" and ".bib#" in (address := str(node.attrs["href"])):
        return rf"\citet{{{address.partition('#')[2]}}}"
    inner = " " if node.type == "softbreak" else "".join(map(_inline, node.children))
    return rf"\{_FONTS[node.type]}{{{inner}}}" if node.type in _FONTS else inner


def _as_pdf(target: Any, source: Any, env: Any) -> None:
    with Image.open(str(source[0])) as picture:
        picture.convert("RGB").save(str(target[0]), quality=_QUALITY)


def _madagascars(module: str) -> Any:
    if not (shutil.which("pdflatex") and shutil.which("epstopdf")):
        sys.exit("a PDF needs pdflatex and epstopdf, which come with TeX Live")
    try:
        return import_module(module)
    except ImportError:
        sys.exit(f"a PDF needs Madagascar: {module} does not import")


def _has_segtex() -> bool:
    return subprocess.run(["kpsewhich", "geophysics.cls"], capture_output=True).returncode == 0
