"""The command reference, from the commands' own help."""

import inspect
import re

from typer.main import get_command

from coaxlab.cli.app import app


def commands():
    return "\n".join(_pages(get_command(app), "coaxlab"))


def _text(words):
    return re.sub(r"([\\*_<\[|])", r"\\\1", inspect.cleandoc(words or ""))


def _pages(command, name):
    children = getattr(command, "commands", {})
    shown = [parameter for parameter in command.params if not getattr(parameter, "hidden", False)]
    arguments = [_spelling(parameter) for parameter in shown if parameter.param_type_name == "argument"]
    usage = " ".join([name, "[OPTIONS]", *arguments, *(["COMMAND"] if children else [])])
    yield f"## `{name}`\n\n{_text(command.help)}\n\n```text\n{usage}\n```\n"
    if shown:
        yield "| Argument or option | Default | Meaning |\n|---|---|---|"
        for parameter in shown:
            meaning = " ".join(_text(getattr(parameter, "help", "")).split())
            if choices := getattr(getattr(parameter, "type", None), "choices", None):
                meaning += f" One of {', '.join(f'`{choice}`' for choice in choices)}."
            if getattr(parameter, "multiple", False):
                meaning += " It may be repeated."
            if parameter.envvar:
                meaning += f" Also read from `{parameter.envvar}`."
            yield f"| `{_spelling(parameter)}` | {_default(parameter)} | {meaning} |"
        yield ""
    for word, child in children.items():
        if not child.hidden:
            yield from _pages(child, f"{name} {word}")


def _spelling(parameter):
    value = (parameter.metavar or "").replace("|", "/")
    if parameter.param_type_name == "argument":
        word = (value or parameter.name.upper()).rstrip(".") + ("..." if parameter.nargs == -1 else "")
        return word if parameter.required else f"[{word}]"
    flags = ", ".join([*parameter.opts, *parameter.secondary_opts])
    return flags if parameter.is_flag else f"{flags} {value or 'VALUE'}"


def _default(parameter):
    if parameter.required:
        return "required"
    value = parameter.default
    return "" if value is None or value is False or value in ("", (), []) else f"`{value}`"
