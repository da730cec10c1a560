"""Which ports a cable joins."""

from collections.abc import Mapping

import numpy as np

from ...model import Floats
from ..options import stated_ports
from ..source import MOST_PORTS, Source

Path = tuple[int, int]
"""The near port and the far port."""

_CLEAR_DB = 10.0  # by which a cable passes more than any other path from its ports
_LEAK_DB = -40.0  # at the lowest frequencies, less than this may be leakage
_COUNTS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")


def through_paths(gains: Mapping[Path, Floats], source: Source) -> list[Path]:
    """The user's paths, or those that stand clear of all others. `gains` run from low frequency to high."""
    levels: dict[Path, float] = {}
    for path in sorted(gains, key=lambda path: path[0] > path[1], reverse=True):  # forward has the last word
        known = gains[path][np.isfinite(gains[path])]
        level = float(np.median(known[: len(known) // 10 + 1])) if len(known) else -np.inf
        levels[min(path), max(path)] = level
    if told := stated_ports(source.options):
        missing = [path for path in told if (min(path), max(path)) not in levels]
        if not missing:
            _warn_of_leakage(told, levels, source)
            return told
        if not (source.leads and len(levels) == 1):
            raise source.error(f"has no transmission on ports {named(missing)}; it has {named(list(levels))}")
    if len({port for path in levels for port in path}) > MOST_PORTS:
        raise source.error(f"has more than the limit of {MOST_PORTS} ports")
    if len(levels) == 1:
        return list(levels)
    clear = [
        path
        for path, level in levels.items()
        if all(level >= levels[other] + _CLEAR_DB for other in levels if len({*path, *other}) == 3)
    ]
    found = sorted(path for path in clear if levels[path] > _LEAK_DB)
    taken = {port for path in found for port in path}
    if not found or any(level > _LEAK_DB and taken.isdisjoint(path) for path, level in levels.items()):
        count = len({port for path in levels for port in path})
        best = sorted(levels, key=lambda path: -levels[path])[:4]
        strongest = ", ".join(f"{named([path])} at {levels[path]:.3g} dB" for path in best)
        raise source.error(
            f"has {_COUNTS[count] if count < 10 else count} ports, and its through paths are in doubt "
            f"({strongest}); if a cable joins two of them, name them like --ports {named(best[:1])}"
        )
    if weak := [path for path in clear if path not in found]:
        cause = f"ports {named(weak)} pass so little that they were taken for leakage"
        source.warn(f"{cause}; if they hold a cable, give --ports {named(sorted(found + weak))}")
    return found


def _warn_of_leakage(told: list[Path], levels: Mapping[Path, float], source: Source) -> None:
    """Makers number four ports in two ways, so the stated pair may be the one with no cable."""
    for path in told:
        own = levels[min(path), max(path)]
        best = max((other for other in levels if {*path} & {*other}), key=levels.__getitem__)
        if own <= _LEAK_DB < levels[best] and own + _CLEAR_DB <= levels[best]:
            source.warn(
                f"ports {named([path])} pass only {own:.3g} dB, which may be leakage, while "
                f"{named([best])} pass {levels[best]:.3g} dB; check --ports"
            )


def named(paths: list[Path]) -> str:
    """As --ports takes them."""
    shown = ",".join(f"{near}-{far}" if near != far else str(near) for near, far in paths[:16])
    return shown + ",…" * (len(paths) > 16)
