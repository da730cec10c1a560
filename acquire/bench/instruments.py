"""The open instruments. One that has been dropped is opened, recognised and set up again on its next use."""

from typing import cast

from ...drivers.clock import Clock
from ...drivers.connect import Connector
from ...drivers.errors import InstrumentError, LinkError
from ...drivers.instrument import Instrument
from ...drivers.links.link import NoLink
from ...drivers.roles import Chamber, Generator, NetworkAnalyser, PowerMeter, Switch, Tunable
from ..config.model import Slots


class WrongInstrument(InstrumentError):
    """Another instrument answers than the one that the run began with."""


class Bench:
    """The instruments by their names under [bench]."""

    def __init__(self, slots: Slots, connect: Connector, clock: Clock) -> None:
        self.slots = slots
        self.identities: dict[str, str] = {}
        """Filled on first contact, and insisted on afterwards."""
        self.openings = dict.fromkeys(slots, 0)
        """Counts up whenever an instrument may have lost its state."""
        self.setpoint_range: tuple[float, float] | None = None
        """What the chamber's controller accepts, once it has been asked."""
        self.connect = connect
        self._clock = clock
        self._open: dict[str, Instrument] = {}

    @property
    def chamber(self) -> Chamber:
        return cast(Chamber, self.instrument("chamber"))

    @property
    def meter(self) -> PowerMeter:
        return cast(PowerMeter, self.instrument("meter"))

    @property
    def switch(self) -> Switch:
        return cast(Switch, self.instrument("switch"))

    @property
    def vna(self) -> NetworkAnalyser:
        return cast(NetworkAnalyser, self.instrument("vna"))

    def generator(self, name: str) -> Generator:
        return cast(Generator, self.instrument(name))

    @property
    def emitters(self) -> list[str]:
        """The instruments that put out RF."""
        return [name for name, slot in self.slots.items() if issubclass(slot.driver, Tunable)]

    def instrument(self, name: str, *, set_up: bool = True) -> Instrument:
        """Without `set_up`, for making it safe even if it refuses its settings; drop it afterwards."""
        if name not in self._open:
            slot = self.slots[name]
            try:
                link = self.connect(name, slot.driver, slot.options) if slot.driver.has_link else NoLink()
            except LinkError as error:
                raise InstrumentError(name, _where(slot.options.address), "", str(error)) from None
            instrument = slot.driver(name, link, slot.options, self._clock)
            if isinstance(instrument, Chamber):
                instrument.allowed_c = slot.settings.limits
                set_up = set_up and slot.settings.control
            try:
                self._recognise(instrument)
                if set_up:
                    instrument.set_up()
            except BaseException:
                link.close()
                raise
            self._open[name] = instrument
            self.openings[name] += 1
        return self._open[name]

    def _recognise(self, instrument: Instrument) -> None:
        identity = instrument.identify()
        if instrument.name not in self.identities and instrument.identify() != identity:
            raise instrument.error("", "it gave two different identities; the link garbles replies")
        expected = self.identities.setdefault(instrument.name, identity)
        if identity != expected:
            reason = f"it is {identity!r}, but the run began with {expected!r}"
            raise WrongInstrument(instrument.name, _where(instrument.options.address), "", reason)

    def drop(self, name: str) -> None:
        """Close a link after any doubt. Only a new connection is sure to hold no stale reply."""
        if (instrument := self._open.pop(name, None)) is not None:
            instrument.link.close()

    def close(self) -> None:
        for name in list(self._open):
            self.drop(name)

    def rf_off(self, name: str) -> None:
        """Over a new link, since the old one may hold the reply to an exchange that was cut short."""
        self.drop(name)
        try:
            cast(Tunable, self.instrument(name, set_up=False)).set_output(False)
        finally:
            self.drop(name)

    def select_port(self, port: int) -> None:
        self.switch.select(port)
        self.confirm_port(port)

    def confirm_port(self, port: int) -> None:
        if (found := self.switch.selected()) != port:
            raise self.switch.error("", f"it is on port {found or 'none'} instead of port {port}")


def _where(address: str | None) -> str:
    return address or "the simulated bench"
