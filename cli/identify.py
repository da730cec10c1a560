"""`coaxlab identify`."""

from typing import Annotated

import typer


def identify(
    address: Annotated[
        str,
        typer.Argument(help="A VISA name, a serial port, or tcp://HOST:PORT or rtu://HOST:PORT for Modbus."),
    ],
    adapter: Annotated[str | None, typer.Option(help="The Prologix adapter of a GPIB address.")] = None,
    baud: Annotated[int | None, typer.Option(help="Try only this speed on a serial port.")] = None,
    device: Annotated[
        int | None, typer.Option(min=0, max=255, help="The instrument's Modbus or RS-485 number.")
    ] = None,
    visa: Annotated[str | None, typer.Option(help='"system" uses an installed VISA library.')] = None,
    timeout: Annotated[str, typer.Option(help="How long to wait for each reply.")] = "1 s",
) -> None:
    """Ask the instrument at one address who it is, and print its table for a config."""
    from .. import identifying
    from ..dataset.errors import CoaxlabError

    given = {"address": address, "adapter": adapter, "baud": baud, "visa": visa}
    keys = {key: value for key, value in given.items() if value is not None}
    found = identifying.identify(keys, timeout, device)
    for line in identifying.describe(found, keys):
        print(line)
    if not found.drivers:
        raise CoaxlabError(
            "no driver knows the instrument that gave this reply; the manual tells how to add one"
            if found.reply
            else f"nothing that coaxlab knows answers at {address}; check the address, --baud and --device. "
            "An instrument that only listens cannot be identified"
        )


COMMANDS = {"identify": identify}
