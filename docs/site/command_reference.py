"""The command reference, from the commands' own help."""

import inspect
import re
from dataclasses import fields

from typer.main import get_command

from coaxlab.cli.app import app
from coaxlab.dataset import ReadOptions

READING = {field.name for field in fields(ReadOptions)}


def commands():
    root = get_command(app)
    reading = {_key(each) for each in root.commands["import"].params if each.name in READING}
    return "\n".join(_pages(root, "coaxlab", reading))


def _key(parameter):
    return parameter.opts[0], getattr(parameter, "help", "")


def _text(words):
    return re.sub(r"([\\*_<\[|])", r"\\\1", inspect.cleandoc(words or ""))


def _pages(command, name, reading):
    """The options for `reading` files are listed only under `import`."""
    children = getattr(command, "commands", {})
    shown = [parameter for parameter in command.params if not getattr(parameter, "hidden", False)]
    arguments = [_spelling(parameter) for parameter in shown if parameter.param_type_name == "argument"]
    usage = " ".join([name, "[OPTIONS]", *arguments, *(["COMMAND"] if children else [])])
    yield f"## `{name}`\n\n{_text(command.help)}\n\n```text\n{usage}\n```\n"
    if name != "coaxlab import" and any(_key(parameter) in reading for parameter in shown):
        shown = [parameter for parameter in shown if _key(parameter) not in reading]
        yield "It also takes the options of [`import`](#coaxlab-import) for reading files.\n"
    if shown:
        yield "| Argument or option | Default | Meaning |\n|---|---|---|"
        for parameter in shown:
            meaning = " ".join(_text(getattr(parameter, "help", "")).split())
            if choices := getattr(getattr(parameter, "type", None), "choices", None):
                meaning += f" One of {', '.join(f'`{choice}`' for choice in choices)}."
            if getattr(parameter, "multiple", False) and "repeat" not in meaning.lower():
                meaning += " It may be repeated."
            if parameter.envvar:
                meaning += f" Also read from `{parameter.envvar}`."
            yield f"| `{_spelling(parameter)}` | {_default(parameter)} | {meaning} |"
        yield ""
    for word, child in children.items():
        if not child.hidden:
            yield from _pages(child, f"{name} {word}", reading)


def _spelling(parameter):
    value = (parameter.metavar or "").replace("|", "/")
    if parameter.param_type_name == "argument":
        word = (value or parameter.name.upper()).strip("[].") + ("..." if parameter.nargs == -1 else "")
        return word if parameter.required else f"[{word}]"
    flags = ", ".join([*parameter.opts, *parameter.secondary_opts])
    return flags if parameter.is_flag else f"{flags} {value or 'VALUE'}"


def _default(parameter):
    if parameter.required:
        return "required"
    value = parameter.default
    return "" if value is None or value is False or value in ("", (), []) else f"`{value}`"
