"""A daemon's status as lines of text."""

from collections.abc import Iterator
from datetime import datetime
from functools import partial
from typing import Any

from ..dataset.units import format_duration, format_temperature


def status_lines(state: Any) -> Iterator[str]:
    """From what /api/status gives."""
    yield state["summary"]
    yield from _health_lines(state)
    present = [state["run"]] if state["run"] else []
    for run in present:
        live = run["progress"] or {}
        in_words = partial(format_temperature, first=live.get("unit", "F"))
        if live.get("air_c") is not None:
            said = "is at" if live.get("air_typed_s") is None else "was last typed as"
            yield f"The air {said} {in_words(live['air_c'])}."
        if live.get("thermometer_air_c") not in (None, live.get("air_c")):
            yield f"The thermometer in the air reads {in_words(live['thermometer_air_c'])}."
        for name, celsius in live.get("cable_c", {}).items():
            reads = "gives no temperature" if celsius is None else f"reads {in_words(celsius)}"
            yield f'The sensor on "{name}" {reads}.'
        if live.get("finish_utc"):
            yield f"It should finish about {datetime.fromtimestamp(live['finish_utc']):%a %d %b %H:%M}."
        if run["prompt"]:
            value = ' --value "23.5 C", with your reading' if run["prompt"].get("quantity") else ""
            yield f"When that is done: coaxlab answer{value}"
    for run in sorted(present + state["queue"] + state["past"], key=lambda run: run["id"]):
        notes = (" (simulated)" if run["simulated"] else "") + (f": {run['reason']}" if run["reason"] else "")
        notes += f"; {run['verdict'].upper()}" if run.get("verdict") else ""
        yield f"{run['id']:4d}  {run['state']:<8}  {run['name']}{notes}"


def _health_lines(state: Any) -> Iterator[str]:
    """A daemon of the first release tells none of this."""
    if (health := state.get("health")) and (health["run"] or health["level"] != "good"):
        yield health["headline"]
        yield from (f"UNSAFE: {each['text']}." for each in health["unsafe"][1:])
        if health["unsafe"]:
            yield "When you have seen to the bench: coaxlab acknowledge"
        for each in health["sweeps"]:
            counts = f"{each['good']} good, {each['flagged']} flagged, {each['empty']} with no value"
            yield f'''  "{each["cable"]}": {counts}, of {each["planned"]}'''
    if bench := state.get("bench"):
        in_words = partial(format_temperature, first=bench["unit"])
        yield f"The bench's temperature: {bench['warmth']}" + (
            f", since {bench['why']}." if bench["why"] else "."
        )
        if bench["air_c"] is not None:
            age = format_duration(max(0, state["utc"] - bench["read_utc"]))
            motor = {True: "; the chamber is running", False: "; the chamber is stopped"}.get(
                bench["running"], ""
            )
            yield f"  the air was {in_words(bench['air_c'])}, {age} ago{motor}"
        for reel in bench["reels"]:
            yield f'''  "{reel["name"]}" is at about {in_words(reel["celsius"])}'''
