"""A Weiss LabEvent's SimServ port."""

from ....drivers.chambers.weiss import WeissOptions
from ...emulator import TextEmulator
from .base import acceptable_c, shown

_SEPARATOR = "\xb6"
_BAD_CHAMBER, _UNKNOWN, _BAD_ARGUMENTS, _NO_SUCH_ITEM = -4, -5, -6, -8
_MESSAGES = (("Door open", 4), ("Temperature limiter", 1), ("Service due", 2))
_ALARM = 1  # its place among the messages
_ARGUMENT_COUNTS = {
    **dict.fromkeys(("10012", "12012", "17002", "19015", "19210"), 0),
    **dict.fromkeys(("99997", "11002", "11004", "11007", "11009", "11023", "12002", "14003"), 1),
    **dict.fromkeys(("17005", "17007", "17009"), 1),
    **dict.fromkeys(("11001", "14001"), 2),
}
_REPLY_S = 0.02


class Weiss(TextEmulator):
    options: WeissOptions
    command_end = b"\r"

    def reset(self) -> None:
        self.world.oven.reset()
        self.channels = dict.fromkeys(map(str, range(3, 9)), "0")
        """The digital channels beyond the start and the humidity."""
        self.profile = False
        """Whether a program commands the oven's setpoint."""

    def handle(self, message: str) -> str:
        self.time_s += _REPLY_S
        command, *arguments = message.strip("\n").split(_SEPARATOR)
        result: str | int
        if command not in _ARGUMENT_COUNTS:
            result = _UNKNOWN
        elif arguments[:1] != [str(self.options.device)]:
            result = _BAD_CHAMBER
        elif len(arguments) <= (count := _ARGUMENT_COUNTS[command]):
            result = _BAD_ARGUMENTS
        else:
            result = self._carry_out(command, *arguments[1 : count + 1])
        return f"1{_SEPARATOR}{result}\r\n" if isinstance(result, str) else f"{result}\r\n"

    def _carry_out(self, *request: str) -> str | int:
        """A value, or a bare reply code."""
        oven = self.world.oven
        match request:
            case "11023", "1":
                return f"°{oven.unit}"
            case "11004", "1":
                return self._text(oven.sensor_c())
            case "11002", "1":
                return self._text(oven.shown_setpoint_c())
            case ("10012",):
                return str(1 + 2 * oven.running + 8 * oven.alarmed())
            case "11007" | "11009" as limit, "1":
                return self._text(oven.limits_c[limit == "11009"])
            case "12002", sensor if sensor == str(self.options.probe or 1):
                return self._text(oven.probe_c())
            case ("12012",):
                return str(self.options.probe or 1)
            case "14003", "1":
                return f"{oven.running:d}"
            case "14003", "2":
                return f"{oven.suffers('humidity-on'):d}"
            case "14003", channel if channel in self.channels:
                return self.channels[channel]
            case "99997", "1" | "2" | "3" as item:
                return ("LabEvent T/210/70/5", "2019", str(self.serial))[int(item) - 1]
            case ("17002",):
                return str(len(_MESSAGES))
            case "17005" | "17007" | "17009" as command, "1" | "2" | "3" as number:
                text, kind = _MESSAGES[place := int(number) - 1]
                active = place == _ALARM and oven.alarmed()
                return {"17005": str(kind), "17007": text, "17009": f"{active:d}"}[command]
            case ("19210",):
                return f"{self.profile:d}"
        return self._set(*request)

    def _set(self, *request: str) -> int:
        oven = self.world.oven
        match request:
            case ("19015",):
                oven.running, self.profile = oven.running and not self.profile, False
            case "11001", "1", value if (
                not self.profile and (celsius := acceptable_c(oven, value)) is not None
            ):
                oven.setpoint_c = celsius
            case "14001", "1", "0" | "1" as state if not self.profile:
                oven.running = state == "1"
            case "14001", "2", "0":
                oven.mend("humidity-on")
            case "14001", channel, "0" | "1" as state if channel in self.channels:
                self.channels[channel] = state
            case "11001" | "14001", "1", _:
                return _BAD_ARGUMENTS
            case _:
                return _NO_SUCH_ITEM
        return 1

    def _text(self, celsius: float | None) -> str | int:
        return _NO_SUCH_ITEM if celsius is None else f"{shown(self.world.oven, celsius):.2f}"


EMULATOR = Weiss
