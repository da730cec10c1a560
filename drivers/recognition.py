"""Finds out what is at one address, with the fewest and most harmless questions.

It listens first, and then asks *IDN?. Only a socket or serial port that gives no identity is asked the other
drivers' own questions. A bus never is, since an old instrument there takes any two letters for a setting.
"""

import re
from collections.abc import Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from typing import Any

from .clock import RealClock, host_time
from .connect import connect
from .errors import LinkError
from .instrument import Instrument, Options, RegisterInstrument, TextInstrument
from .links.addresses import is_stream, visa_name
from .links.link import Link, Wire
from .links.visa import VisaLink
from .registry import driver_names, find_driver
from .scpi import ScpiInstrument, kinds_of

Drivers = Mapping[str, type[Instrument]]
_NAME = "instrument"
_QUIET_S, _MOST_BYTES = 0.1, 600
_LISTEN_TIMEOUTS = 2


@dataclass(frozen=True)
class Found:
    """What answered, and the drivers that can drive it, each with the keys that it needs."""

    reply: str = ""
    drivers: Mapping[str, dict[str, Any]] = field(default_factory=dict)


class _Watched(Link):
    def __init__(self, link: Link) -> None:
        self._link, self.answered = link, False
        self.questions: list[str] = []

    def send(self, data: bytes) -> None:
        if len(question := _text(data)) > 3:
            self.questions.append(question)
        self._link.send(data)

    def receive(self, end: bytes, timeout_s: float) -> bytes:
        reply = self._link.receive(end, timeout_s)
        self.answered = True
        return reply

    def close(self) -> None:
        self._link.close()


def recognise(options: Options, device: int | None = None) -> Found:
    """Ask the instrument at `options.address`. Raises LinkError if the address cannot be opened."""
    drivers = {name: driver for name in driver_names() if (driver := find_driver(name))}
    address = options.address or ""
    if address.startswith(("tcp://", "rtu://")):
        return _ask_modbus(options, device, drivers)
    if options.adapter or not is_stream(name := visa_name(address)):
        with closing(connect(_NAME, TextInstrument, options)) as link:  # type: ignore[type-abstract]
            assert isinstance(link, Link)
            link.send(b"*IDN?\n")
            with suppress(LinkError):
                return _by_identity(_text(link.receive(b"\n", options.timeout)), drivers)
        return Found()
    serial = name.upper().startswith("ASRL")
    found = _ask_stream(options, device, drivers, serial)
    if serial and not found.reply:  # whatever answers text is spared binary frames
        port = name[4:].removesuffix("::INSTR")
        port = f"COM{port}" if port.isdigit() else port
        found = _ask_modbus(options.model_copy(update={"address": port}), device, drivers)
        return replace(
            found, drivers={name: keys | {"address": port} for name, keys in found.drivers.items()}
        )
    return found


def _ask_stream(options: Options, device: int | None, drivers: Drivers, serial: bool) -> Found:
    texts = {name: driver for name, driver in drivers.items() if issubclass(driver, TextInstrument)}
    wires = [Wire(), *(driver.wire for driver in texts.values() if serial and driver.identities)]
    heard = ""
    for baud, odd in dict.fromkeys((options.baud or wire.baud, wire.seven_odd) for wire in wires):
        try:
            link = VisaLink(options.address or "", baud, options.visa, options.timeout, seven_odd=odd)
        except LinkError:
            if odd:  # not every port can do this framing
                continue
            raise
        with closing(link):
            unasked = _gather(link, options.timeout * _LISTEN_TIMEOUTS if serial else _QUIET_S * 3)
            printers = [name for name, d in texts.items() if d.prints and re.search(d.prints, unasked)]
            # A greeting may hold a number too, but it is not followed by more.
            if printers and (more := _gather(link, options.timeout * _LISTEN_TIMEOUTS)):
                return Found(f"{unasked}\n{more}", {name: {} for name in printers})
            link.send(b"*IDN?\r\n")  # a whole line, whichever of the two ends one
            reply = _gather(link, options.timeout)
        for line in reply.splitlines():
            if (found := _by_identity(line.strip(), drivers)).drivers or line.count(",") >= 3:
                return _at_baud(found, drivers, baud) if serial else found
        heard = heard or reply or unasked
        if heard.isascii() and heard:  # so this is its speed
            break
    others = {name: d for name, d in texts.items() if not (issubclass(d, ScpiInstrument) or d.identities)}
    for name, driver in others.items():
        if not driver.prints and (found := _try(name, driver, options, device, serial=serial)).drivers:
            return found
    return Found(heard)


def _ask_modbus(options: Options, device: int | None, drivers: Drivers) -> Found:
    """A driver's `identify` only reads registers."""
    for name, driver in drivers.items():
        if issubclass(driver, RegisterInstrument) and (found := _try(name, driver, options, device)).drivers:
            return found
    return Found()


def _try(
    name: str, driver: type[Instrument], given: Options, device: int | None, *, serial: bool = False
) -> Found:
    """Let a driver look for its own instrument, on a new link."""
    numbered = device is not None and "device" in driver.options_type.model_fields
    keys: dict[str, Any] = {"device": device} if numbered else {}
    options = driver.options_type.model_construct(**(given.model_dump(exclude_unset=True) | keys))
    with closing(connect(_NAME, driver, options)) as link:
        if serial and isinstance(link, VisaLink):  # end the line that the last question may have left open
            link.send(driver.wire.write_end)
            _gather(link, _QUIET_S)
        watched = _Watched(link) if isinstance(link, Link) else None
        try:
            identity = driver(_NAME, watched or link, options, RealClock()).identify()
        except Exception:  # also a plugin that lacks a required key, or meets a reply that it never expected
            return Found()
    # A driver that heard nothing, or only its own question back, has recognised nothing.
    if watched and (not watched.answered or any(question in identity for question in watched.questions)):
        return Found()
    return Found(identity, {name: keys | driver.keys_for(identity)})


def _by_identity(identity: str, drivers: Drivers) -> Found:
    names = [
        name
        for name, driver in drivers.items()
        if driver.identities and re.search(driver.identities, identity, re.IGNORECASE)
    ]
    sure = {getattr(drivers[name], "kind", None) for name in names}
    names += _by_kind_or_name(identity, drivers, sure)
    return Found(identity, {name: drivers[name].keys_for(identity) for name in names})


def _by_kind_or_name(identity: str, drivers: Drivers, taken: set[str | None]) -> Iterator[str]:
    """SCPI drivers that state no `identities`: those for this kind of model, or named after its maker."""
    kinds, maker = kinds_of(identity), identity.partition(",")[0].lower()
    for name, driver in drivers.items():
        if issubclass(driver, ScpiInstrument) and not driver.identities and identity.count(",") >= 3:
            named = name.partition("-")[0] in re.findall(r"\w+", maker)
            if (driver.kind in kinds and driver.kind not in taken) or (named and not kinds and not taken):
                yield name


def _at_baud(found: Found, drivers: Drivers, baud: int) -> Found:
    keyed = {
        name: keys if drivers[name].wire.baud == baud else keys | {"baud": baud}
        for name, keys in found.drivers.items()
    }
    return replace(found, drivers=keyed)


def _gather(link: VisaLink, patience_s: float) -> str:
    """Whatever comes until the line falls quiet, since its line end is not known."""
    data, end = b"", host_time() + patience_s + 1
    with suppress(LinkError):
        while len(data) < _MOST_BYTES and host_time() < end and link.ready(_QUIET_S if data else patience_s):
            data += link.receive(b"", patience_s)  # just the byte that is ready
    return _text(data)


def _text(data: bytes) -> str:
    return data.decode("latin-1").strip("\0\r\n\t ")
