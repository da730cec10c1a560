"""Which traces are a cable. A reflection is never its transmission, and a phase is never its loss."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...flags import Flag
from ...model import Floats
from ...units import format_frequency
from ..options import stated_ports
from ..source import Source, quoted
from .columns import USABLE, Block, Column, spelt
from .forms import Trace, traces_in
from .paths import named, through_paths

_ONE_PORT = "if the cable's far end was open or shorted, give --one-port to take half the return loss"
_LEAST_RETURN_LOSS_DB, _NEAR_THE_FLOOR_DB = 6.0, 70.0
_LEAST_SHARE_OF_RISE = 0.25  # of a rise as √f, which leaves room for a pad in the path
_MOST_SWING_DB = 0.7  # the median distance from a smooth curve


@dataclass(frozen=True)
class Cable:
    """One cable's share of a block. With --one-port, its loss and phase are still the round trip's."""

    ports: str
    trace: str
    """The name of its trace, where the block has several on these ports."""
    points: dict[str, NDArray[Any]]
    columns: list[Column]
    """Those that were used, the loss's first."""


def cables_in(block: Block, source: Source) -> list[Cable]:
    """None, if the block holds no transmission; or with --one-port, no reflection."""
    traces = traces_in(block.columns, source)
    if source.options.one_port:
        return _reflected(traces, block, source)
    throughs = [one for one in traces if one.parameter and not _reflects(one) and not one.is_empty(source)]
    if not throughs:
        bare = [trace for trace in traces if trace.parameter is None and not trace.is_empty(source)]
        return [_cable(trace, "", len(bare), block, source) for trace in bare]
    order = np.argsort(block.hertz)
    by_path: dict[tuple[int, int], list[Trace]] = {}
    for trace in throughs:
        assert trace.parameter
        by_path.setdefault(trace.parameter[::-1], []).append(trace)
    gains = {path: own[0].gain_db(source, strict=False)[order] for path, own in by_path.items()}
    alike: dict[object, list[Trace]] = defaultdict(list)
    for trace in traces:
        alike[trace.parameter, None].append(trace)
        alike[trace.parameter, trace.name].append(trace)
    cables = []
    for near, far in through_paths(gains, source):
        if (near, far) not in by_path:
            if alike[(far, near), None]:
                source.warn(f"{spelt((far, near))} is empty, so the loss was taken from {spelt((near, far))}")
            others = {"reflection": (near, near), "s22": (far, far)}
        else:
            others = {"reflection": (near, near), "s12": (near, far), "s22": (far, far)}
        own = by_path.get((near, far)) or by_path[far, near]
        for trace in own:
            cable = _cable(trace, named([(near, far)]), len(own), block, source)
            for role, parameter in others.items():
                fellows = alike[parameter, None if len(own) == 1 else trace.name]
                if len(fellows) == 1 and (values := fellows[0].as_complex(source)) is not None:
                    cable.points[role] = values
                    cable.columns.extend(fellows[0].columns)
                if len(fellows) == 1 and role == "reflection" and not fellows[0].is_empty(source):
                    _check_match(
                        10 ** (fellows[0].gain_db(source, strict=False) / 20), block, source, two_port=True
                    )
            cables.append(cable)
    return cables


def _reflects(trace: Trace) -> bool:
    return trace.parameter is not None and trace.parameter[0] == trace.parameter[1]


def _cable(trace: Trace, ports: str, fellows: int, block: Block, source: Source) -> Cable:
    gain, size = trace.gain_db(source), trace.size[0]
    if np.isnan(gain).all():
        raise source.error("holds no usable reading")
    invalid = np.isnan(gain) & ((size.meaning.form == "complex") | ~np.isnan(size.values))
    if invalid.any():
        cause = f"{invalid.sum()} readings are zero or no number, and were flagged invalid"
        source.warn(cause, int(block.lines[invalid.argmax()]))
    if size.meaning.form is None or trace.parameter is None:
        _check_unlabelled(trace, gain, block, source)
    points = {"loss": 0.0 - gain, "flags": np.where(invalid, float(Flag.INVALID), 0.0)}
    if (phase := trace.phase(source)) is not None and np.nan_to_num(phase[~invalid]).any():
        points["phase"] = np.where(np.isnan(gain), np.nan, phase)
    return Cable(ports, trace.name if fellows > 1 else "", points, trace.columns)


def _check_unlabelled(trace: Trace, gain: Floats, block: Block, source: Source) -> None:
    """Where the file does not say what a trace is, its shape must be a cable's."""
    if source.options.values or source.options.columns or trace.size[0].meaning.loss:
        return
    known = np.flatnonzero(np.isfinite(gain))
    known = known[np.argsort(block.hertz[known])]
    hertz, loss = block.hertz[known], -gain[known]
    formless, look = trace.size[0].meaning.form is None, None
    straight = len(known) > 3 and hertz[-1] > 2 * hertz[0] and loss[-1] > 10
    raw = trace.size[0].values[np.argsort(block.hertz)]
    raw = raw[abs(raw) < 1e12]
    if formless and (
        (len(raw) > 1 and abs(np.diff(raw)).max() > 180 >= abs(raw).max())
        or (straight and abs(loss / loss[-1] - hertz / hertz[-1]).max() < 0.01)
    ):
        look = "a phase"
    elif formless and (raw > 1).mean() > 0.2:
        look = "a phase, or an amplifier's gain"
    elif trace.parameter is None and not source.options.one_port:
        look = "a reflection" if _looks_reflected(hertz, loss) else None
    heading = quoted(trace.size[0].heading)
    if look:
        raise source.error(
            f"does not say what {heading} is, and it looks like {look}; save the transmission in dB, "
            "or as Touchstone",
            int(block.lines[0]),
        )
    if trace.parameter is None and not source.options.one_port:
        source.warn(f"does not say what {heading} is; it was taken for the cable's transmission")


def _looks_reflected(hertz: Floats, loss_db: Floats) -> bool:
    """A cable's loss rises smoothly with frequency. Its return loss is large from the start, or swings."""
    third, roots = len(hertz) // 3 + 1, np.sqrt(hertz / (hertz[-1] or 1))
    low, high = np.median(loss_db[:third]), np.median(loss_db[-third:])
    rise = np.median(roots[-third:]) / max(np.median(roots[:third]), 0.1) - 1
    if low > _LEAST_RETURN_LOSS_DB and high < low * (1 + _LEAST_SHARE_OF_RISE * rise):
        return True
    if len(hertz) < 12 or not _LEAST_RETURN_LOSS_DB < np.median(loss_db) < _NEAR_THE_FLOOR_DB:
        return False
    # Twice, so that a notch or a stretch in the noise does not bend the curve.
    shapes, near = np.vander(roots, 3), np.ones(len(hertz), bool)
    for _ in range(2):
        off_db = abs(loss_db - shapes @ np.linalg.lstsq(shapes[near], loss_db[near])[0])
        near = off_db <= np.quantile(off_db, 0.75)
    return bool(np.median(off_db) > _MOST_SWING_DB)


def _reflected(traces: list[Trace], block: Block, source: Source) -> list[Cable]:
    live = [trace for trace in traces if not trace.is_empty(source)]
    ends = [trace for trace in live if _reflects(trace)] or [one for one in live if one.parameter is None]
    ports = sorted({trace.parameter[0] for trace in ends if trace.parameter})
    if ports and (told := [near for near, _ in stated_ports(source.options)]):
        if missing := set(told) - set(ports):
            raise source.error(f"has no reflection at port {min(missing)}")
        ports = told
    elif len(ports) > 2:
        raise source.error(f"has reflections at {len(ports)} ports; name the cable's like --ports {ports[0]}")
    else:
        ports = ports[:1]
    cables = []
    for parameter in [(port, port) if port else None for port in ports or [0]]:
        own = [trace for trace in ends if trace.parameter == parameter]
        for trace in own:
            size = 10 ** (trace.gain_db(source) / 20)
            for other in live:
                if parameter and other.parameter and other.parameter[1] == parameter[0] != other.parameter[0]:
                    passed = 10 ** (other.gain_db(source, strict=False) / 20)
                    if np.median(np.nan_to_num(passed)) > np.median(np.nan_to_num(size)):
                        cause = "more passes through than is reflected, so this is a two-port"
                        raise source.error(f"{cause}; drop --one-port")
            if not _is_strong(trace, block, source):
                source.warn(
                    "little is reflected even at the lowest frequency; was the far end open or shorted?"
                )
            _check_match(size, block, source, two_port=False)
            cables.append(_cable(trace, str(parameter[0]) if parameter else "", len(own), block, source))
    return cables


def _is_strong(trace: Trace, block: Block, source: Source) -> bool:
    return not (trace.gain_db(source, strict=False)[np.argsort(block.hertz)[:5]] < -20).all()


def _check_match(size: Floats, block: Block, source: Source, two_port: bool) -> None:
    if (above := size > 1 + 1e-9).any():
        first = above.argmax()
        cause = f"|S11| is above 1 at {above.sum()} points, from {format_frequency(block.hertz[first])}"
        source.warn(f"{cause}; no cable does that, so check the calibration", int(block.lines[first]))
    if two_port and np.median(np.nan_to_num(size)) > 0.7:
        source.warn(f"most of the signal is reflected; {_ONE_PORT}", int(block.lines[0]))


def no_cable(blocks: list[Block], source: Source, line: int) -> InputError:
    """The refusal that says what the blocks hold instead."""
    held: dict[str, list[str]] = {}
    empty, advice = [], ""
    for block in blocks:
        traces = traces_in(block.columns, source)
        for trace in traces:
            label = spelt(trace.parameter) if trace.parameter else quoted(trace.size[0].heading)
            if not trace.is_empty(source):
                held.setdefault("a reflection" if _reflects(trace) else "a transmission", []).append(label)
                advice = _ONE_PORT if _reflects(trace) and _is_strong(trace, block, source) else advice
            elif not _reflects(trace):
                empty.append(label)
        used = {column for trace in traces for column in trace.columns}
        for column in (column for column in block.columns if column not in used):
            form = column.meaning.form
            kind = form if form not in USABLE or form == "phase" else f"the {form or 'second'} part"
            held.setdefault(str(kind), []).append(quoted(column.heading))
    if source.options.one_port and "a transmission" in held:
        advice = "drop --one-port"
    alone = "" if len(held) > 1 or "a spectrum" in held else " only" if "a reflection" in held else " alone"
    kinds = [f"{kind}{alone} ({', '.join(list(dict.fromkeys(names))[:4])})" for kind, names in held.items()]
    cause = f"it holds {' and '.join(kinds) or 'no readings'}"
    if empty:
        cause += (
            f", and {' and '.join(sorted(set(empty), reverse=True)[:4])} {'are' if empty[1:] else 'is'} empty"
        )
    wanted = "reflection" if source.options.one_port else "loss"
    return source.error(f"no {wanted} column: {cause}; {advice or 'save the transmission, S21'}", line)
