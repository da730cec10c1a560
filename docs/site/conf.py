"""Sphinx's settings. `python dev.py docs` builds the manual into build/docs.

The pages are plain Markdown. What only the site has is added here as they are read: each index page gains
the list of its folder's pages, and each `<!-- generated: NAME -->` becomes that part of the reference.
"""

import re
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent))

import command_reference
import config_reference
import python_reference

import coaxlab

project = "coaxlab"
release = coaxlab.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc"]
source_suffix = [".md"]
myst_heading_anchors = 4
smartquotes = False  # it would turn a flag's two hyphens into a dash
highlight_language = "text"
default_role = "code"
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
python_maximum_signature_line_length = 90
toc_object_entries_show_parents = "hide"
html_theme = "furo"
html_title = f"coaxlab {release}"
html_show_copyright = False
html_copy_source = False

SECTIONS = ("tutorials", "how-to", "explanations", "reference")
GENERATED = {
    "commands": command_reference.commands,
    "config": config_reference.tables,
    "drivers": config_reference.drivers,
    "simulation": config_reference.simulation,
    "units": config_reference.units,
    "python": python_reference.modules,
}


def complete_page(app, name, source):
    source[0] = re.sub(r"<!-- generated: (\w+) -->", lambda mark: GENERATED[mark[1]](), source[0])
    if name == "index":
        source[0] += "\n```{toctree}\n:hidden:\n\n" + "".join(f"{s}/index\n" for s in SECTIONS) + "```\n"
    elif name.endswith("/index"):
        source[0] += "\n```{toctree}\n:glob:\n:maxdepth: 1\n\n*\n```\n"


def generated_pages(app, env, added, changed, removed):
    """These are read at every build, since they change with the source."""
    kept = env.found_docs - removed
    return [name for name in kept if "<!-- generated:" in Path(env.doc2path(name)).read_text("utf-8")]


def setup(app):
    from pygments.lexers.special import TextLexer

    app.add_lexer("csv", TextLexer)
    app.connect("source-read", complete_page)
    app.connect("env-get-outdated", generated_pages)
    app.connect("autodoc-process-docstring", python_reference.escape_markup)
