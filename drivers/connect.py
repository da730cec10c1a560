"""Opens the right kind of link to a real address."""

from collections.abc import Callable

from .errors import LinkError
from .instrument import Instrument, Options, RegisterInstrument, modbus_device
from .links.addresses import bus_address
from .links.link import Link, RegisterLink

Connector = Callable[[str, type[Instrument], Options], Link | RegisterLink]
"""Opens a link, given the instrument's name on the bench, its driver and its options."""


def connect(name: str, driver: type[Instrument], options: Options) -> Link | RegisterLink:
    if options.address is None:
        raise LinkError(f"bench.{name}.address is not set")
    baud = options.baud or driver.wire.baud
    if issubclass(driver, RegisterInstrument):
        from .links.modbus import ModbusLink

        return ModbusLink(options.address, baud, modbus_device(options), options.timeout)
    clear = driver.wire.device_clear
    if options.adapter is not None and (on_bus := bus_address(options.address)):
        from .links.prologix import BAUD, PrologixLink

        baud = options.baud or BAUD
        return PrologixLink(options.adapter, on_bus, baud, options.visa, options.timeout, device_clear=clear)
    from .links.visa import VisaLink

    odd = driver.wire.seven_odd
    return VisaLink(options.address, baud, options.visa, options.timeout, device_clear=clear, seven_odd=odd)
