"""The ways in which a config may write an address, without loading PyVISA."""

import re

_GPIB = re.compile(r"GPIB\d*::(\d{1,2})(?:::(\d{1,2}))?(?:::INSTR)?", re.IGNORECASE)
_REWRITES = (
    (r"TCPIP::(.+)", r"TCPIP0::\1"),
    (r"PRLGX-TCPIP\d*::([^:]+)::(\d+)::INTFC", r"TCPIP0::\1::\2::SOCKET"),
    (r"PRLGX-TCPIP\d*::([^:]+)::INTFC", r"TCPIP0::\1::1234::SOCKET"),
    (r"(?:PRLGX-ASRL\d*::)?(?:COM)?(\d+)(?:::INTFC)?", r"ASRL\1::INSTR"),
    (r"(?:PRLGX-ASRL\d*::)?(/.+?)(?:::INTFC)?", r"ASRL\1::INSTR"),
)


def visa_name(address: str) -> str:
    """The resource to open. A bare serial port, and a Prologix adapter, are plain streams of bytes."""
    address = address.strip()
    for pattern, name in _REWRITES:
        # A bare number is far more likely a GPIB address than a COM port.
        if not address.isdigit() and (match := re.fullmatch(pattern, address, re.IGNORECASE)):
            return match.expand(name)
    return address


def is_stream(name: str) -> bool:
    """Whether a resource is a serial port or a socket, which have no end of message and no device clear."""
    return name.upper().startswith("ASRL") or name.upper().endswith("::SOCKET")


def bus_address(address: str) -> str | None:
    """A GPIB resource's address as a Prologix adapter writes it; None for any other resource."""
    match = _GPIB.fullmatch(address.strip())
    if match is None or any(int(part) > 30 for part in match.groups("0")):
        return None
    return f"{int(match[1])}" if match[2] is None else f"{int(match[1])} {96 + int(match[2])}"
