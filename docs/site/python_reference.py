"""The Python reference: what each public module exports, for autodoc to describe."""

import inspect
import re
from importlib import import_module
from importlib.util import find_spec

MODULES = (
    "coaxlab",
    "coaxlab.dataset",
    "coaxlab.analysis",
    "coaxlab.analysis.report",
    "coaxlab.drivers",
    "coaxlab.drivers.testing",
    "coaxlab.simulators",
)


def modules():
    """An object that several modules export is described under the first, and linked from the others."""
    homes, parts = {}, []
    for module in map(import_module, filter(find_spec, MODULES)):
        own, shared = [], []
        for name in getattr(module, "__all__", ()):
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.isclass(thing):
                entry = f".. autoclass:: {path}\n   :members:\n   :undoc-members:\n   :show-inheritance:\n"
                entry += "   :exclude-members: model_config\n"
            elif inspect.isfunction(thing):
                entry = f".. autofunction:: {path}\n"
            else:
                own.append(f".. py:data:: {name}\n")
                continue
            if homes.setdefault(thing, path) == path:
                own.append(entry)
            else:
                shared.append(f":py:obj:`~{homes[thing]}`")
        if own or shared:
            also = [f"It also exports {', '.join(shared)}.\n"] if shared else []
            body = "\n".join([f".. automodule:: {module.__name__}\n", *also, *own])
            parts.append(f"## `{module.__name__}`\n\n```{{eval-rst}}\n{body}```\n")
    return "\n".join(parts)


def escape_markup(app, what, name, thing, options, lines):
    """Docstrings are plain text with `code`, so |S21| and *IDN? must not be read as reStructuredText."""

    def escaped(found):
        return f"\\ ``{found[1]}``\\ " if found[1] else f"\\{found[0]}"

    lines[:] = re.sub(r"`+([^`]+)`+|[|*]|_\b", escaped, "\n".join(lines)).split("\n")
