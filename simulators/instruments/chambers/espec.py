"""An Espec P300 with humidity and the product temperature option. It speaks Celsius, whatever its panel."""

import re

from ....drivers.chambers.espec import EspecOptions
from ...emulator import TextEmulator
from ...world.scales import on_scale
from ..serial_lines import transport_for
from .base import acceptable_c

_OPEN_SENSOR = "999.9"  # no source gives the value; it is no plausible temperature
_REPLY_S = 0.03


class Espec(TextEmulator):
    options: EspecOptions
    protected = False
    """Remote settings are locked at the panel."""
    follows_panel = False
    """Nobody knows for sure that a panel in °F leaves the wire alone."""

    def reset(self) -> None:
        self.transport = transport_for(self.options)
        self.world.oven.reset()
        self.profile = False
        """Whether a program commands the oven's setpoint."""
        self._idle = "STANDBY"
        self._constant_c = self.world.oven.setpoint_c
        self._rating_c = self.world.oven.limits_c

    def handle(self, message: str) -> str:
        self.time_s += _REPLY_S
        sent = message.strip()
        command = re.sub(r",\s+", ",", sent.upper())
        if self.options.device is not None:
            device, _, command = command.partition(",")
            if device != str(self.options.device):
                return ""
        if "?" in command:
            return self._answer(command) + "\r\n"
        refusal = "PROTECT ON" if self.protected or self.world.oven.suffers("locked") else self._set(command)
        return f"NA:{refusal}\r\n" if refusal else f"OK:{sent}\r\n"

    def _answer(self, query: str) -> str:
        oven, text = self.world.oven, self._text
        mode = "RUN" if self.profile else "CONSTANT" if oven.running else self._idle
        status = f"{85 if oven.suffers('humidity-on') else 45},{mode},{oven.alarmed():d}"
        match query:
            case "TEMP?":
                setpoint = text(oven.setpoint_c) if oven.running else "0.0"
                return f"{text(oven.sensor_c())},{setpoint},{text(oven.limits_c[1])},{text(oven.limits_c[0])}"
            case "MON?":
                return f"{text(oven.sensor_c())},{status}"
            case "MON PTC?" if self.options.probe is False:
                return "NA:CONT NOT READY-1"
            case "MON PTC?":
                return f"{text(oven.probe_c())},{text(oven.sensor_c())},{status}"
            case "CONSTANT SET?,TEMP":
                return f"{text(self._constant_c if self.profile else oven.setpoint_c)},ON"
            case "CONSTANT SET?,HUMI":
                return "85,ON" if oven.suffers("humidity-on") else "85,OFF"
            case "TEMP PTC?" if self.options.probe is False:
                return "NA:CONT NOT READY-1"
            case "TEMP PTC?":
                on, product_c = oven.suffers("product-control"), oven.probe_c()
                lead_k = min(10.0, max(-10.0, oven.setpoint_c - product_c)) * on
                values = product_c, oven.sensor_c(), oven.setpoint_c + lead_k, oven.setpoint_c
                return f"{'ON' if on else 'OFF'},{','.join(map(text, values))},10.0,-10.0"
            case "MODE?":
                return mode
            case "ALARM?":
                return "1,1" if oven.alarmed() else "0"
            case "TYPE?":
                return f"T,T,P300,{text(self._rating_c[1])}"
            case "ROM?":
                return "P3ARCCN 30.00STD"
        return "NA:CMD ERR"

    def _set(self, command: str) -> str | None:
        """Returns any refusal."""
        oven = self.world.oven
        match command.split(","):
            case ["MODE", "CONSTANT" | "STANDBY" | "OFF" as mode]:
                oven.setpoint_c = self._constant_c if self.profile else oven.setpoint_c
                oven.running, self.profile = mode == "CONSTANT", False
                self._idle = "OFF" if mode == "OFF" else "STANDBY"
                return None
            case ["HUMI", "SOFF"]:
                oven.mend("humidity-on")
                return None
            case ["TEMP", setting] if match := re.fullmatch(r"([SHL]) *(-?\d+(?:\.\d+)?)", setting):
                return self._set_temperature(match[1], float(match[2]))
            case ["MODE" | "TEMP", *_]:
                return "PARA ERR"
        return "CMD ERR"

    def _set_temperature(self, which: str, value: float) -> str | None:
        oven = self.world.oven
        if which != "S":
            low, high = (value, oven.limits_c[1]) if which == "L" else (oven.limits_c[0], value)
            if not self._rating_c[0] <= low <= oven.setpoint_c <= high <= self._rating_c[1]:
                return "DATA OUT OF RANGE"
            oven.limits_c = low, high
        elif (celsius := acceptable_c(oven, value, self._unit())) is None:
            return "DATA OUT OF RANGE"
        else:
            self._constant_c = celsius
            oven.setpoint_c = oven.setpoint_c if self.profile else celsius
        return None

    def _unit(self) -> str:
        return self.world.oven.unit if self.follows_panel else "C"

    def _text(self, celsius: float | None) -> str:
        return _OPEN_SENSOR if celsius is None else f"{on_scale(celsius, self._unit()):.1f}"


EMULATOR = Espec
