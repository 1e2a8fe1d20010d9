"""The manual as a site, for Sphinx. `make docs` builds it."""

from pygments.lexers.special import TextLexer
from sphinx.highlighting import lexers

project = "micromacro"
extensions = ["myst_parser", "sphinx.ext.autodoc"]
default_role = "code"  # docstrings put code between single backticks, as Markdown does
myst_heading_anchors = 3

autodoc_member_order = "bysource"
autodoc_typehints = "none"

html_theme = "furo"
html_title = "micromacro"
html_show_copyright = False
html_copy_source = False


lexers["output"] = TextLexer()  # the blocks that show what an example prints
