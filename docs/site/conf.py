"""Sphinx's settings. `python dev.py docs` builds the manual into build/docs.

The pages are plain Markdown, which reads well without the site. As they are read, each
`<!-- generated: NAME -->` becomes that part of the reference, and the notes that stand in for those parts go.
The sidebar lists a folder's pages in the order that its index page links to them, and then any others.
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
    page = re.sub(r"<!-- only in the source -->.*?<!-- end -->", "", source[0], flags=re.S)
    page = re.sub(r"<!-- generated: (\w+) -->", lambda mark: GENERATED[mark[1]](), page)
    if name == "index":
        page += toctree(f"{section}/index" for section in SECTIONS)
    elif name.endswith("/index"):
        others = sorted(path.stem for path in Path(app.env.doc2path(name)).parent.glob("*.md"))
        names = dict.fromkeys([*re.findall(r"\]\(([\w-]+)\.md\)", page), *others])
        page += toctree(each for each in names if each != "index")
    source[0] = page


def toctree(names):
    return "\n```{toctree}\n:hidden:\n\n" + "".join(f"{name}\n" for name in names) + "```\n"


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
