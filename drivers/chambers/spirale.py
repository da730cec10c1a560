"""Climats chambers with the Spirale 3 program, over its text socket."""

import math
import re

from ..instrument import Options, TextInstrument
from ..links.link import Wire
from ..roles import Chamber, ChamberState
from ..scpi import Command
from .base import by_each, in_tenths, sensed

_PROGRAM, _SETPOINT, _RUN = "Programme en cours", "conscuve", "Marche_arret"
_RAMP_S = 1  # a setpoint comes with the time to reach it in; this makes it a step


class SpiraleOptions(Options):
    """The config keys of a Spirale 3 controller."""

    manual_program: Command = "Manual-Mode"
    """The name of the program under which it takes remote setpoints. Your chamber's may differ."""
    probe: bool = False
    """Whether a product probe is connected."""


class Spirale(TextInstrument, Chamber):
    options_type = SpiraleOptions
    options: SpiraleOptions
    wire = Wire(write_end=b"\r\n", read_end=b"\r\n")
    shows_moving_setpoint = True

    def identify(self) -> str:
        self._get("tcuve")  # it has no identity, but nothing else knows this name
        return "Climats,Spirale 3"

    def read(self) -> ChamberState:
        running = self._running()
        return ChamberState(
            air_c=self._sensed("tcuve"),
            setpoint_c=self._number(_SETPOINT),
            running=running,
            unit="C",
            probe_c=self._sensed("tproduit") if self.options.probe else None,
            alarms=("profile",) * (running and self._in_program()),
            advisories=("profile",),
        )

    def write_setpoint(self, celsius: float) -> float:
        value = in_tenths(celsius, "C")
        self._take_over()
        self._set(command := f"{_SETPOINT} = {value:g}>{_RAMP_S}")
        self.clock.sleep(_RAMP_S)
        # The echo shows only that the line arrived.
        if abs((taken := self._number(_SETPOINT)) - value) > 0.051:
            raise self.error(command, f"refused: its setpoint is {taken:g} °C")
        return value

    def set_running(self, on: bool) -> None:
        if on:
            self._take_over()
        self._set(f"{_RUN}={int(on)}")

    def stop_every_way(self, *, insist: bool) -> None:
        if insist:  # this also ends the controller's own record of the test, which 1 has it save
            by_each(lambda: self.set_running(False), lambda: self._set("Annulation_essai=1"))
        else:
            self.set_running(False)

    def _in_program(self) -> bool:
        return self._get(_PROGRAM).strip('"') != self.options.manual_program

    def _take_over(self) -> None:
        if self._in_program():
            self._set(f'{_PROGRAM} = "{self.options.manual_program}"')

    def _running(self) -> bool:
        if (state := self._number(_RUN)) not in (0, 1):
            raise self.error(f"?{_RUN}", f"expected 0 or 1, got {state:g}")
        return bool(state)

    def _sensed(self, name: str) -> float:
        text = self._get(name)
        return sensed(self._parse(name, text), "C", self.allowed_c) if re.search("[0-9]", text) else math.nan

    def _number(self, name: str) -> float:
        return self._parse(name, self._get(name))

    def _parse(self, name: str, text: str) -> float:
        return self.number(f"?{name}", text.partition(">")[0].replace(",", "."))

    def _get(self, name: str) -> str:
        answered, equals, value = (reply := self.query(f"?{name}")).partition("=")
        if not equals or _plain(answered) != _plain(name):
            raise self.error(f"?{name}", f"{reply[:60]!r} is not a Spirale's answer to this")
        return value.strip()

    def _set(self, command: str) -> None:
        if _plain(reply := self.query(command)) != _plain(command):
            raise self.error(command, f"expected its echo, got {reply[:60]!r}")


def _plain(text: str) -> str:
    return text.replace(" ", "").lower()


DRIVER = Spirale
