"""Sphinx's settings. The site's source is the whole checkout, so links work as on GitHub."""

import re
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.util.logging import getLogger

from rsfdenoise import __version__

HERE = Path(__file__).parent

project, release = "rsfdenoise", __version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
include_patterns = ["README.md", "docs/**", "book/**README.md"]
exclude_patterns = [".*", "build", "demo", "docs/site/navigation.md"]
root_doc = "README"

myst_enable_extensions = ["dollarmath"]
myst_dmath_double_inline = True
myst_fence_as_directive = ["math"]
myst_heading_anchors = 4
smartquotes_action = "D"  # dashes only; a quoted argument must stay as it is typed
highlight_language = "text"

default_role = "code"
autodoc_typehints = "none"  # the docstrings give shapes and units, which say more
add_module_names = False

html_theme = "furo"
html_title = f"{project} {release}"
html_static_path = ["style.css"]
html_css_files = ["style.css"]
html_extra_path = ["index.html"]
html_show_copyright = html_copy_source = False
html_show_search_summary = False  # it fetches pages, which a browser refuses on file://
html_math_renderer = "mathml"


def setup(app):
    app.connect("source-read", _add_navigation)
    app.add_html_math_renderer("mathml", (_write_mathml, None), (_write_mathml, None))


def _add_navigation(app, page, source):
    """GitHub would show these directives as code, so the README does not hold them."""
    if page == root_doc:
        source[0] += "\n" + (HERE / "navigation.md").read_text(encoding="utf-8")


def _write_mathml(translator, node):
    """Browsers draw MathML themselves, so an equation needs no script from the network."""
    latex = node.astext().strip("`")  # GitHub also takes $`...`$
    latex = latex.replace("{aligned}", "{split}").replace(r"\operatorname*", r"\operatorname")
    display = "block" if isinstance(node, nodes.math_block) else "inline"
    mathml = convert(latex, display=display)
    if unknown := re.search(r">(\\[a-zA-Z]+|&)<", mathml):
        getLogger(__name__).warning("latex2mathml does not know %s", unknown[1], location=node)
    translator.body.append(mathml)
    raise nodes.SkipNode
