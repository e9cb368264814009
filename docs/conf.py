"""Builds the manual as a site: sphinx-build -W docs site"""

import re
from pathlib import Path

project = "tabuloc"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_title = project
html_show_copyright = False
myst_heading_anchors = 3
# The tests execute the tutorials, and the site shows their saved output.
nb_execution_mode = "off"
autodoc_default_options = {"members": True, "imported-members": True}
autodoc_typehints = "none"
napoleon_use_ivar = True
# Docstrings mark code as Markdown does.
default_role = "literal"

DOCS = Path(__file__).resolve().parent
LINK = re.compile(r"\[([^\[\]]*)\]\((\.\./[^)#]+)\)")


def _adapt(app, name, source):
    """The home page is the README. A link to code, which the site lacks, becomes its path."""

    def as_path(link):
        path = (DOCS / link[2]).resolve(strict=True)
        place = f"`{path.relative_to(DOCS.parent).as_posix()}`"
        return place if link[1].startswith("`") else f"{link[1]} ({place})"

    if name == "index":
        readme = (DOCS.parent / "README.md").read_text(encoding="utf-8")
        source[0] = readme.replace("](docs/", "](") + source[0].partition("\n")[2]
    elif "/" not in name:
        source[0] = LINK.sub(as_path, source[0])


def setup(app):
    app.connect("source-read", _adapt)
