"""Which emulators are served on a serial line."""

import os
from typing import Literal

from ...drivers.instrument import Options
from ...drivers.links.addresses import visa_name


def transport_for(options: Options, *, usually_serial: bool = False) -> Literal["socket", "serial"]:
    """A serial line where the config has one. Without pseudo-terminals, a socket stands in."""
    if options.address is None:
        serial = usually_serial or options.baud is not None
    else:
        serial = visa_name(options.address).upper().startswith("ASRL")
    return "serial" if serial and hasattr(os, "openpty") else "socket"
