"""What a daemon shows over HTTP, and what a plugin is given in one of its runs."""

import re

from support.daemon import daemon_here, until

from . import plugin
from .commands import printed_fields
from .library import signature

_GIVEN = {
    "coaxlab.drivers": ("clock", "options", "name"),
    "coaxlab.emulators": ("world", "name", "options", "time_s", "serial", "errors", "pending_s"),
}


def routes(folder):
    with daemon_here(folder) as client:
        description = client.read("/openapi.json")
        surface = {"GET /": [f"answers {client.get('/').status_code}"]}
        surface["downloads"] = [f"offers {name}" for name in client.status()["downloads"]]
    schemas = description["components"]["schemas"]
    for path, methods in description["paths"].items():
        for method, route in methods.items():
            asked = [each for each in route.get("parameters", ()) if each["in"] != "path"]
            statements = [f"takes {each['name']}" for each in asked]
            statements += [f"requires {each['name']}" for each in asked if each.get("required")]
            body = _schema(route.get("requestBody", {}), schemas)
            statements += [f"takes {field}" for field in _fields(body, schemas)]
            statements += [f"requires .{field}" for field in body.get("required", ())]
            for code, reply in route["responses"].items():
                statements.append(f"answers {code}")
                statements += [f"answers {code} with {f}" for f in _fields(_schema(reply, schemas), schemas)]
            surface[f"{method.upper()} {path}"] = statements
    return surface


def _schema(message, schemas):
    return _resolved(message.get("content", {}).get("application/json", {}).get("schema", {}), schemas)


def _resolved(schema, schemas):
    return schemas[schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema


def _fields(schema, schemas, path=""):
    schema = _resolved(schema, schemas)
    for value in schema.get("enum", [schema["const"]] if "const" in schema else []):
        yield f"{path} = {value}"
    for name, inner in schema.get("properties", {}).items():
        yield f"{path}.{name}"
        yield from _fields(inner, schemas, f"{path}.{name}")
    for inner in schema.get("anyOf", ()):
        yield from _fields(inner, schemas, path)
    for inner in (schema.get("items"), schema.get("additionalProperties")):
        if isinstance(inner, dict):
            yield from _fields(inner, schemas, f"{path}[]")


def running(folder):
    """Seen during a run whose meter is a plugin."""
    with plugin.installed(folder / "site"), daemon_here(folder / "data") as client:
        client.dwelling({"bench.meter": {"driver": plugin.NAME, "window": "100 ms"}})
        until(lambda: client.run(1)["progress"]["air_c"] is not None)
        samples = re.findall(r"^(coaxlab_\w+)(?:\{(.*)\})? ", client.get("/metrics").text, re.MULTILINE)
        labelled = [(name, label) for name, labels in samples for label in re.findall(r'(\w+)="', labels)]
        metrics = {f"has {name}" for name, _ in samples} | {f"labels {n} by {label}" for n, label in labelled}
        surface = {
            "metrics": sorted(metrics),
            "coaxlab status --json": printed_fields("status", "--url", client.url),
        }
        for group, instance in plugin.in_use.items():
            given = [name for name in _GIVEN[group] if hasattr(instance, name)]
            surface[f"entry points {group}"] = [f"gives self.{name}" for name in given]
        detector = plugin.in_use["coaxlab.emulators"].world.detector
        return surface | {
            f"world.detector.{m}": signature(getattr(detector, m)) for m in ("read_dbm", "zero")
        }
