"""Keeps a submitted config away from this computer's files. Whatever is not known to be harmless is refused.

Files that a config names need no check here: their names are only keys to what was sent along.
"""

import re
from collections.abc import Iterator, Mapping
from itertools import product
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from ....drivers.links.addresses import visa_name

_NETWORK_OR_BUS = re.compile(
    r"(tcp|rtu)://[\w.:\[\]-]+|(TCPIP|USB|GPIB|VICP)\d*::[\w.:,\[\] -]+", re.I | re.A
)
_VISA_SERIAL = re.compile(r"ASRL(.+?)(::INSTR)?", re.I)
_COM_PORT = re.compile(r"(\\\\\.\\COM|COM)?\d+", re.I | re.A)
_DEVICE = re.compile(r"/dev/(tty[A-Za-z]+\d+|pts/\d+|(cu|tty)\.[\w.-]+|serial/by-(id|path)/\w[\w.:+@=-]*)")

# Other services, and other options, can name a template, a key or an attachment on disk.
_WEBHOOKS = {"json", "jsons", "form", "forms", "xml", "xmls"}
_SERVICES = _WEBHOOKS | {
    *("mailto", "mailtos", "slack", "discord", "tgram", "workflow", "workflows", "gchat", "mmost", "mmosts"),
    *("ntfy", "ntfys", "pover", "gotify", "gotifys", "rocket", "rockets", "zulip", "signal", "signals"),
    *("pagerduty", "twilio", "webex"),
}
_OPTIONS = {
    *("to", "from", "cc", "bcc", "reply", "name", "smtp", "mode"),
    *("user", "pass", "password", "port", "token"),
    *("auth", "channel", "topic", "thread", "priority", "sound", "tags", "region", "method", "format"),
    *("overflow", "verify", "cto", "rto", "api-version", "pa"),
}


def config_problems(tables: Mapping[str, Any], *, simulate: bool) -> Iterator[str]:
    """Comes before the config's own checks, since those already hand its URLs to apprise."""
    bench, alerts = tables.get("bench"), tables.get("alerts")
    if isinstance(bench, dict) and not simulate:
        for (name, table), key in product(bench.items(), ("address", "adapter")):
            address = table.get(key) if isinstance(table, dict) else None
            if isinstance(address, str) and not _is_instrument(address):
                yield (
                    f"bench.{name}.{key}: the daemon takes only tcp://host:port, rtu://host:port, a TCPIP, "
                    "USB or GPIB resource, or a serial port such as COM3, /dev/ttyUSB0 or "
                    "ASRL/dev/ttyUSB0::INSTR"
                )
    urls = alerts.get("urls") if isinstance(alerts, dict) else None
    for number, url in enumerate(urls if isinstance(urls, list) else [], 1):
        if isinstance(url, str) and (problem := _url_problem(url)):
            yield f"alerts.urls[{number}]: {problem}"


def _is_instrument(address: str) -> bool:
    name = visa_name(address)
    if _NETWORK_OR_BUS.fullmatch(name):
        return True
    port = serial[1] if (serial := _VISA_SERIAL.fullmatch(name)) else name
    if re.fullmatch(r"/dev/[\w-]+", port) and Path(port).is_symlink():  # a name from a udev rule
        port = str(Path(port).resolve())
    return bool(_COM_PORT.fullmatch(port) or _DEVICE.fullmatch(port))


def _url_problem(url: str) -> str | None:
    service = url.partition("://")[0].lower()
    if service not in _SERVICES:
        return f"the daemon sends only to these services: {', '.join(sorted(_SERVICES))}"
    for option in filter(None, re.split(r"[?&;]", url.partition("?")[2])):
        key = unquote(option.partition("=")[0]).lower()
        if key not in _OPTIONS and not (service in _WEBHOOKS and re.fullmatch(r"[+:-][\w-]+", key)):
            return f"the daemon takes only these options, which read no file: {', '.join(sorted(_OPTIONS))}"
    return None


def reaches_out(path: Path) -> bool:
    """Whether this is an HDF5 file that has the library read other files."""
    import h5py

    def outward(name: str, link: object) -> bool | None:
        if not isinstance(link, h5py.HardLink):
            return True
        item = file[name]
        return (isinstance(item, h5py.Dataset) and bool(item.is_virtual or item.external)) or None

    if not h5py.is_hdf5(path):
        return False
    try:
        with h5py.File(path, "r") as file:
            return bool(file.visititems_links(outward))
    except Exception:  # what cannot be searched cannot be trusted
        return True
