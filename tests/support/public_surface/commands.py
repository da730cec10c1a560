"""The commands, their arguments and flags, and the fields that `--json` prints."""

import json
import shlex

import typer
from typer.testing import CliRunner

from coaxlab.cli.app import app
from support import TABLE1

_JSON_COMMANDS = (
    "fit TABLE --length 1000ft --design --pilot 67.25MHz --zones 150MHz --verdict --rivals --inner 2.77mm"
    " --outer 11.48mm",
    "predict TABLE --frequency 200MHz --temperature 20C",
    "design cable --inner 2.77mm --outer 11.48mm --frequency 300MHz",
    "design least-loss --top 18GHz",
    "design roughness --roughness 1um --frequency 1GHz",
    "design discs --count 12000 --capacitance 0.05pF --frequency 300MHz",
    "design three-point --point 5.281dB@1MHz --point 16.584dB@10MHz --point 52.61dB@100MHz --frequency 30MHz",
    "design delay --frequency 10MHz --loss 2.5dB --velocity-factor 0.84",
    "design standing-wave --impedance 60ohm --frequency 10MHz",
)


def arguments():
    return dict(_described("coaxlab", typer.main.get_command(app)))


def _described(name, command):
    statements = []
    for position, each in enumerate(p for p in command.params if p.param_type_name == "argument"):
        statements.append(f"takes argument {position + 1}")
        statements += [f"takes argument {position + 1} repeatedly"] * (each.nargs == -1)
        statements += [f"requires argument {position + 1}"] * each.required
    for each in (p for p in command.params if p.param_type_name == "option"):
        for flag in (*each.opts, *each.secondary_opts):
            statements.append(f"takes {flag}" + ("" if each.is_flag else " VALUE"))
            statements += [f"takes {flag} repeatedly"] * each.multiple
            statements += [f"takes {flag} from {each.envvar}"] * bool(each.envvar)
        statements += [f"requires {each.opts[0]}"] * each.required
    yield name, statements
    for word, subcommand in getattr(command, "commands", {}).items():
        yield from _described(f"{name} {word}", subcommand)


def json_fields():
    command = {
        line: [str(TABLE1) if w == "TABLE" else w for w in shlex.split(line)] for line in _JSON_COMMANDS
    }
    return {f"coaxlab {line} --json": printed_fields(*words) for line, words in command.items()}


def printed_fields(*words):
    result = CliRunner().invoke(app, [*words, "--json"], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return sorted({f"prints {path}" for path in _paths(json.loads(result.stdout), "")})


def _paths(value, path):
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from _paths(item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from _paths(item, f"{path}[]")
