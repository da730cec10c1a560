"""What all drivers share: their options, and exchanges whose errors say where they happened."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo, field_validator

from .clock import Clock
from .errors import InstrumentError, LinkError
from .links.addresses import bus_address, is_stream, visa_name
from .links.link import PADDING, Link, RegisterLink, Wire

_MOST_BLANK_LINES = 64


def quantity(kind: str) -> BeforeValidator:
    """Marks an option that a config writes with a unit. From Python it is a number in the base unit.

    The config reader supplies the parser, because drivers import no other part of the package.
    """

    def convert(value: object, info: ValidationInfo) -> object:
        return info.context["quantity"](value, kind) if info.context else value

    return BeforeValidator(convert)


Seconds = Annotated[float, quantity("time"), Field(ge=0)]
Hertz = Annotated[float, quantity("frequency"), Field(gt=0)]
Decibels = Annotated[float, quantity("loss"), Field(gt=0)]
Dbm = Annotated[float, quantity("power")]


class Options(BaseModel):
    """The keys that a driver adds to its table in the config. Every driver has these."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    address: str | None = None
    """Where the instrument is: a VISA name, a serial port, or `tcp://host:port` for Modbus. Only a real
    run needs it.
    """
    adapter: str | None = None
    """The Prologix adapter through which a GPIB `address` is reached."""
    timeout: Seconds = Field(default=5.0, gt=0, le=120)
    """How long to wait for a reply, beyond the time that the command itself needs."""
    baud: int | None = Field(default=None, gt=0)
    """The speed of a serial port; by default, the instrument's usual one. The driver sets the framing."""
    visa: Literal["pyvisa-py", "system"] = "pyvisa-py"
    """Which VISA library to use. `"system"` is an installed one, such as NI's, Keysight's or R&S's."""

    @field_validator("adapter")
    @classmethod
    def _reaches_a_bus(cls, adapter: str | None, info: ValidationInfo) -> str | None:
        if adapter is not None and not is_stream(visa_name(adapter)):
            raise ValueError('write it like "PRLGX-TCPIP0::<host>::1234::INTFC", "COM3" or "/dev/ttyUSB0"')
        if adapter is not None and (address := info.data.get("address")) and bus_address(address) is None:
            raise ValueError('needs an address like "GPIB0::13::INSTR", with a number from 0 to 30')
        return adapter

    @property
    def claim(self) -> str | None:
        """What no other process may use meanwhile: the address, or the whole of an adapter."""
        address = self.adapter or self.address
        return address and visa_name(address)


class Instrument(ABC):
    """One instrument on an open link. After any InstrumentError it is closed and made anew."""

    options_type: ClassVar[type[Options]] = Options
    wire: ClassVar[Wire] = Wire()
    has_link: ClassVar[bool] = True
    """False if nothing connects it to the computer, so that it needs no address."""
    identities: ClassVar[str] = ""
    """For `coaxlab identify`: a pattern that is found, in any case, in its instruments' replies to *IDN?."""
    prints: ClassVar[str] = ""
    """For `coaxlab identify`: a pattern that is found in what its instruments print unasked."""

    def __init__(self, name: str, link: Any, options: Options, clock: Clock) -> None:
        self.name = name
        self.link = link
        self.options = options
        self.clock = clock

    @abstractmethod
    def identify(self) -> str:
        """Maker, model and serial number, where known. Called first; it changes nothing.

        Raises InstrumentError if this is plainly another kind of instrument.
        """

    @classmethod
    def keys_for(cls, identity: str) -> dict[str, Any]:
        """For `coaxlab identify`: the config keys that an instrument with this identity needs."""
        return {}

    def set_up(self) -> None:  # noqa: B027 (not every instrument has settings)
        """Establish every setting that the driver relies on. Never heats, cools or switches RF on."""

    def verify(self) -> None:  # noqa: B027 (not every instrument can tell)
        """Raise InstrumentError if anything went wrong since the last call. Called after each sweep."""

    def error(self, command: str, reason: str) -> InstrumentError:
        return InstrumentError(self.name, self.options.address or "the simulated bench", command, reason)


class TextInstrument(Instrument):
    """An instrument that speaks lines of Latin-1 text."""

    link: Link
    _answered_blank: frozenset[str] = frozenset()

    def write(self, command: str) -> None:
        try:
            self.link.send(command.encode("latin-1") + self.wire.write_end)
        except LinkError as error:
            raise self.error(command, str(error)) from None

    def receive(self, command: str, takes_s: float = 0.0) -> str:
        """Read the reply to `command`, which needs `takes_s` to carry out.

        NULs, blank lines and stray CRs around it are padding. If nothing else comes in time, the reply is
        the empty line itself, and from then on that is accepted at once for this command.
        """
        end, blanks = self.wire.read_end, 0
        while blanks < _MOST_BLANK_LINES:
            try:
                reply = self.link.receive(end, self.options.timeout + takes_s)
            except LinkError as error:
                if not blanks:
                    raise self.error(command, str(error)) from None
                self._answered_blank |= {command.partition(" ")[0]}
                return ""
            # A NUL inside a reply stays, since it may stand for a garbled digit.
            text = reply.removesuffix(end).strip(PADDING).decode("latin-1").strip()
            if text or command.partition(" ")[0] in self._answered_blank:
                return text
            blanks += 1
        raise self.error(command, "it sends only blank lines")

    def query(self, command: str, takes_s: float = 0.0) -> str:
        self.write(command)
        return self.receive(command, takes_s)

    def query_number(self, command: str, takes_s: float = 0.0) -> float:
        return self.number(command, self.query(command, takes_s))

    def number(self, command: str, text: str) -> float:
        """Parse part of the reply to `command`."""
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not math.isfinite(value) or "_" in text:
            raise self.error(command, f"expected a number, got {text[:60]!r}")
        return value


class ModbusOptions(Options):
    """The config keys of a Modbus driver: those of every driver, and `device`."""

    device: int = Field(default=1, ge=0, le=255)
    """The instrument's Modbus address."""


def modbus_device(options: Options) -> int:
    """The device number to address. Options that are no ModbusOptions may have a `device` too, or mean 1."""
    device = getattr(options, "device", None)
    return device if isinstance(device, int) else 1


class RegisterInstrument(Instrument):
    """An instrument that speaks Modbus."""

    options_type: ClassVar[type[Options]] = ModbusOptions
    link: RegisterLink

    def read_registers(self, address: int, count: int = 1) -> list[int]:
        try:
            return self.link.read(address, count)
        except LinkError as error:
            raise self.error(f"read register {address}", str(error)) from None

    def write_registers(self, address: int, values: Sequence[int]) -> None:
        try:
            self.link.write(address, values)
        except LinkError as error:
            raise self.error(f"write {list(values)} to register {address}", str(error)) from None
