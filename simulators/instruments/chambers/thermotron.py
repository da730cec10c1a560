"""A Thermotron 8800, 8200 or 3800. Settings are acknowledged on TCP, and not on a serial line."""

from ....drivers.chambers.thermotron import ThermotronOptions
from ...emulator import TextEmulator
from ...world.world import World
from ..serial_lines import transport_for
from .base import acceptable_c, shown

_COLD_BOOT, _RUNNING, _KEY, _COMPUTER, _OPEN_SENSOR, _PROCESS_ALARM = 0, 1, 2, 5, 6, 7
_UNKNOWN, _OUT_OF_RANGE, _WRONG_STATE = 4, 6, 13  # no source gives the error codes
_KNOWN_TO_A_3800 = ("IDEN?", "PVAR", "SETP1?", "MODE?")
_REPLY_S = 0.02


class Thermotron(TextEmulator):
    options: ThermotronOptions
    command_end = b"\r"

    def __init__(self, world: World, name: str, options: ThermotronOptions) -> None:
        super().__init__(world, name, options)
        if options.unit and "chamber_unit" not in world.scenario.settings.model_fields_set:
            world.oven.unit = options.unit

    def reset(self) -> None:
        self._old = self.options.model == "3800"
        self.transport = transport_for(self.options, usually_serial=self._old)
        self.world.oven.reset()
        self.profile = False
        """Whether a program commands the oven's setpoint."""
        self._stop_code = _COLD_BOOT
        self._waiting_c: float | None = None

    def handle(self, message: str) -> str:
        self.time_s += _REPLY_S
        oven, command = self.world.oven, message.strip().upper()
        self._air_c = oven.sensor_c()
        if self._air_c is None and oven.running:
            oven.running, self.profile, self._stop_code = False, False, _OPEN_SENSOR
        reply = None if self._old and not command.startswith(_KNOWN_TO_A_3800) else self._answer(command)
        if reply is None and oven.suffers("value-echo") and "?" not in command:
            value = command.partition(",")[2]
            reply = self._set(command) or (f"{float(value):.3f}" if value else command)
        if self.transport == "socket":
            return f"{self._set(command) if reply is None else reply}\r\n"
        if reply is None:
            self._set(command)
        return "" if reply is None else f"{reply}\r"

    def _answer(self, query: str) -> str | int | None:
        oven, probe = self.world.oven, self.options.probe
        match query:
            case "CCHR1?":
                return oven.unit
            case "PVAR1?":  # no source gives a broken sensor's value; this is no plausible temperature
                return "9999.900" if self._air_c is None else f"{shown(oven, self._air_c):.3f}"
            case "SETP1?":
                return f"{shown(oven, oven.shown_setpoint_c()):.1f}"
            case "SCOD?":
                if oven.suffers("tripped") and self._stop_code == _KEY and not oven.running:
                    self._stop_code = _PROCESS_ALARM
                return _RUNNING if oven.running else self._stop_code
            case "ALRM1?":
                return 2 * oven.alarmed()
            case "MODE?":
                return 1 if self.profile else 16 * oven.running
            case "CCNF3?":
                return 5 * (probe in (None, 3))
            case "OPTN?":
                return oven.suffers("product-control") + 2 * oven.suffers("humidity-on")
            case "IDEN?":
                return f"{self.options.model} CHAMBER CONTROLLER"
            case "VRSN?":
                return "V1.00"
        return f"{shown(oven, oven.probe_c()):.3f}" if query == f"PVAR{probe or 3}?" else None

    def _set(self, command: str) -> int:
        oven = self.world.oven
        match command.split(","):
            case ["STOP"]:
                oven.running, self.profile, self._stop_code = False, False, _COMPUTER
            case ["SETP1" | "RUNM", *_] if self.profile:
                return _WRONG_STATE
            case ["SETP1", value]:
                if (celsius := acceptable_c(oven, value)) is None:
                    return _OUT_OF_RANGE
                if oven.running and not self._old:
                    oven.setpoint_c, self._waiting_c = celsius, None
                else:
                    self._waiting_c = celsius
            case ["RUNM"] if oven.running and not self._old:
                return _WRONG_STATE
            case ["RUNM"]:
                oven.setpoint_c = oven.setpoint_c if self._waiting_c is None else self._waiting_c
                oven.running, self._stop_code, self._waiting_c = True, _KEY, None
            case _:
                return _UNKNOWN
        return 0


EMULATOR = Thermotron
